import { sql, type Kysely } from 'kysely';
import { didYouMean, quote } from '#policy';
import type { AuthConfiguration, DeclaredTable, Model, SqlName } from './configuration.js';

export interface LocatedTable {
  /** With its schema. */
  readonly table: string;
  /** By Better Auth's name for the field. */
  readonly columns: Readonly<Record<string, string>>;
}

export type LocatedTables = Partial<Record<Model, LocatedTable>>;

interface Relation {
  readonly schema: string;
  readonly name: string;
  readonly visible: boolean;
  readonly columns: readonly string[];
  readonly timestamps: readonly string[];
}

/** Holds the declared names against the database. Throws an error that names everything that is not there. */
export async function locateTables(
  db: Kysely<unknown>,
  { tables: declared, searchPath }: Pick<AuthConfiguration, 'tables' | 'searchPath'>,
): Promise<{ tables: LocatedTables; notes: string[] }> {
  const { rows: relations } = await sql<Relation>`
    select n.nspname as schema, c.relname as name, pg_table_is_visible(c.oid) as visible,
      array(select attname::text from pg_catalog.pg_attribute
        where attrelid = c.oid and attnum > 0 and not attisdropped) as columns,
      array(select attname::text from pg_catalog.pg_attribute
        where attrelid = c.oid and atttypid in ('timestamp'::regtype, 'timestamptz'::regtype)) as timestamps
    from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = c.relnamespace
    where c.relkind in ('r', 'p', 'v') and not c.relispartition and n.nspname !~ '^(pg_|(information_schema|rolecall)$)'
    order by 1, 2`.execute(db);

  // Teams are only offered, so the mapping is whole without them.
  const [locator, ofTeams] = [new Locator(relations, searchPath), new Locator(relations, searchPath)];
  const locate = (table: DeclaredTable): LocatedTable | undefined =>
    (table.model === 'team' || table.model === 'teamMember' ? ofTeams : locator).locate(table);
  const tables: LocatedTables = Object.fromEntries(declared.map((table) => [table.model, locate(table)]));
  if (ofTeams.gaps.length > 0) delete tables.team;
  const notes = [
    ...locator.notes,
    ...ofTeams.notes,
    ...ofTeams.gaps.map((gap) => `Better Auth's teams were not found. ${gap}`),
  ];
  if (locator.gaps.length === 0) return { tables, notes };
  throw new Error(
    [
      "The database does not match Better Auth's configuration:",
      ...locator.gaps.map((gap) => `  ${gap}`),
      "Check that DATABASE_URL is the application's database, and that its migrations have run. " +
        'If the names are mapped where Rolecall cannot see, write a source mapping and name it in ROLECALL_SOURCE.',
    ].join('\n'),
  );
}

const fullName = ({ schema, name }: Relation): string => `${schema}.${name}`;
const folded = (name: string): string => name.toLowerCase().replaceAll('_', '').replace(/s$/, '');
const fits = ({ name, exact }: SqlName, found: string): boolean =>
  exact ? name === found : folded(name) === folded(found);

/** Two columns that fit a guess are as bad as none. */
function columnFor(wanted: SqlName, { columns }: Relation): string | undefined {
  const [found, rival] = columns.filter((name) => fits(wanted, name));
  return rival === undefined ? found : undefined;
}

class Locator {
  readonly gaps: string[] = [];
  readonly notes: string[] = [];

  constructor(
    private readonly relations: readonly Relation[],
    private readonly searchPath: readonly string[],
  ) {}

  locate(declared: DeclaredTable): LocatedTable | undefined {
    const relation = this.choose(declared);
    if (!relation) return undefined;
    const table = fullName(relation);
    const columns: Record<string, string> = {};
    for (const [field, wanted] of Object.entries(declared.columns)) {
      const column = columnFor(wanted, relation);
      // No answer depends on it, so one that is kept as a number or a text is done without.
      if (field === 'createdAt' && !relation.timestamps.some((name) => name === column)) continue;
      if (column !== undefined) columns[field] = column;
      else {
        const lack = `${table} has no ${wanted.exact ? 'column' : 'single column named like'} ${quote(wanted.name)}`;
        this.gaps.push(`${lack}, for ${declared.model}.${field}.${didYouMean(wanted.name, relation.columns)}`);
      }
    }
    if (![declared, ...Object.values(declared.columns)].every(({ exact }) => exact)) {
      this.notes.push(
        `The adapter hides its names in SQL, so ${table} was matched by spelling. Check it in the mapping.`,
      );
    }
    return { table, columns };
  }

  private choose(declared: DeclaredTable): Relation | undefined {
    const { model, name, schema } = declared;
    const schemas = schema === null ? this.searchPath : [schema];
    const named = this.relations.filter((relation) => fits(declared, relation.name));
    const home = schemas.find((candidate) => named.some((relation) => relation.schema === candidate));
    const reachable = schemas.length > 0 ? named.filter((relation) => relation.schema === home) : named;
    if (reachable.length === 0) {
      const wanted = [...schemas.slice(0, 1), name].join('.');
      const others = this.relations.map((relation) => (schemas.length > 0 ? fullName(relation) : relation.name));
      this.gaps.push(`There is no table ${quote(wanted)}, for the model ${model}.${didYouMean(wanted, others)}`);
      return undefined;
    }

    // The application's unqualified name most likely means what ours does, even if a copy elsewhere fits better.
    const visible = reachable.filter((relation) => relation.visible);
    const [chosen, rival] = visible.length > 0 ? visible : reachable;
    const all = reachable.map(fullName).join(', ');
    if (!chosen || rival) {
      this.gaps.push(`Several tables could hold the model ${model}: ${all}.`);
      return undefined;
    }
    if (reachable.length > 1) this.notes.push(`Of ${all}, ${fullName(chosen)} was taken, as it is on the search_path.`);
    return chosen;
  }
}
