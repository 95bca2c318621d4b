import type { CatalogColumn, CatalogTable } from './catalog.query.js';
import { SourceError } from './errors.js';
import { describeTable, ID_TYPES, type Column, type IdColumn, type Table } from './source.js';
import { quote, tableSql } from './sql-text.js';

const KINDS = {
  id: {
    expected: 'text, varchar, citext, uuid, integer or bigint',
    accepts: ({ type }) => ID_TYPES.some((id) => id === type),
  },
  // An array or JSON value also prints with commas, and its pieces would pass for role names.
  text: { expected: 'text or an enum', accepts: ({ category }) => category === 'S' || category === 'E' },
  boolean: { expected: 'boolean', accepts: ({ type }) => type === 'bool' },
  time: { expected: 'timestamp or timestamptz', accepts: ({ type }) => type === 'timestamp' || type === 'timestamptz' },
  json: {
    expected: 'text, json or jsonb',
    accepts: ({ type, category }) => category === 'S' || type === 'json' || type === 'jsonb',
  },
  any: { expected: 'any type', accepts: () => true },
} satisfies Record<string, { expected: string; accepts: (column: CatalogColumn) => boolean }>;

export type ColumnKind = keyof typeof KINDS;

/** Turns the names that a column may have into the column, having checked that the role can use it. */
export class TableResolver {
  readonly table: Table;

  constructor(
    private readonly found: CatalogTable,
    private readonly role: string,
  ) {
    this.table = { schema: found.schema, name: found.name };
    if (found.rowsHidden) {
      throw new SourceError(
        `Row-level security hides every row of ${describeTable(found)} from the database role ${quote(role)}. ` +
          `Run: CREATE POLICY rolecall_read ON ${tableSql(found)} FOR SELECT TO ${quote(role)} USING (true)`,
      );
    }
  }

  required(names: readonly string[], kind: ColumnKind): Column {
    return this.optional(names, kind) ?? this.missing(names);
  }

  optional(names: readonly string[], kind: ColumnKind): Column | null {
    const found = this.find(names, kind);
    if (!found) return null;
    return kind === 'id' ? toIdColumn(found) : toColumn(found);
  }

  /** The first that the role can use, if any. */
  usable(names: readonly string[], kind: ColumnKind): Column | null {
    const found = this.found.columns.find((it) => names.includes(it.name) && it.readable && KINDS[kind].accepts(it));
    return found ? toColumn(found) : null;
  }

  private find(names: readonly string[], kind: ColumnKind): CatalogColumn | undefined {
    const table = describeTable(this.table);
    const [column, rival] = this.found.columns.filter(({ name }) => names.includes(name));
    if (!column) return undefined;
    if (rival) {
      throw new SourceError(
        `${table} has both ${quote(column.name)} and ${quote(rival.name)}, so it is unclear which one counts. ` +
          'Rename or drop the one that is not in use.',
      );
    }
    if (!column.readable) {
      throw new SourceError(
        `The database role ${quote(this.role)} may not read ${table}.${column.name}. ` +
          `Run: GRANT SELECT ON ${tableSql(this.table)} TO ${quote(this.role)}`,
      );
    }
    if (!KINDS[kind].accepts(column)) {
      throw new SourceError(
        `${table}.${column.name} has the type ${column.type}, which Rolecall cannot read. ` +
          `Change it to ${KINDS[kind].expected}.`,
      );
    }
    return column;
  }

  private missing(names: readonly string[]): never {
    throw new SourceError(
      `${describeTable(this.table)} has no column ${names.map(quote).join(' or ')}. Add it, or name another in the source mapping.`,
    );
  }
}

function toColumn({ name, type, typeSchema }: CatalogColumn): Column {
  return { name, type, typeSchema };
}

function toIdColumn(found: CatalogColumn): IdColumn {
  return { ...toColumn(found), folds: found.type === 'citext' || !found.deterministic } as IdColumn;
}
