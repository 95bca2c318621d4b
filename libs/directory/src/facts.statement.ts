import type { ResourceName } from '#policy';
import { canBeId } from './ids.js';
import type { Section } from './rows/rows.js';
import { sectionOf } from './rows/sections.js';
import type { Mapping, Source } from './source.js';
import type { IdColumn, Table } from './table.js';
import { asIdSql, columnSql, exactSql, idTypeSql, sameIdSql, tableSql } from './sql-text.js';

export interface Subject {
  readonly userId: string;
  readonly organizationId?: string;
  /** In place of an organization. Its type must be a mapped one. */
  readonly resource?: ResourceName | undefined;
}

/** Every kind of row has these columns, all text. `detail` is an email, a manager, a parent, a key or JSON, by kind.
 * `list` is a JSON array, of attributes or of permissions. In a row about a resource, `organizationId` is its id.
 */
const COLUMNS = ['userId', 'organizationId', 'name', 'detail', 'state', 'ends', 'list'] as const;
type Kind =
  | 'user'
  | 'userRole'
  | 'organization'
  | 'member'
  | 'definition'
  | 'resource'
  | 'resourceMember'
  | 'key'
  | 'extension'
  | 'shape';
export type FactRow = { readonly kind: Kind } & Readonly<Record<(typeof COLUMNS)[number], string | null>>;

/** Leaves out `created`, which only an extension reads. */
export const rowsOf = (table: string): string => `select kind, "${COLUMNS.join('", "')}" from ${table}`;

/** `from` has no keyword before it. */
export function select(
  kind: Kind,
  values: Partial<Record<(typeof COLUMNS)[number] | 'created', string>>,
  from: string,
): string {
  const columns = COLUMNS.map((name) => `(${values[name] ?? 'null'})::text collate "default" as "${name}"`);
  if (values.created) columns.push(`${values.created} as created`);
  return `select '${kind}' as kind, ${columns.join(', ')} from ${from}`;
}

/** The texts `u` and `id` of a table of the statement, as `pair (u, o)`. The arrays hide their number, as below. */
export function pairsIn(table: string, user: IdColumn, place: IdColumn): string {
  const side = (name: string, column: IdColumn): string => `array(select ${asIdSql(name, column)} from ${table})`;
  return `unnest(${side('u', user)}, ${side('id', place)}) pair (u, o)`;
}

type IdKey = 'userId' | 'organizationId';

type Parameter = (subjects: readonly Subject[], now: number) => unknown;

/** Collects a statement's parameters, its common table expressions and the selects that are united. */
export class Statement {
  readonly parameters: Parameter[] = [];
  readonly tables: string[] = [];
  readonly selects: string[] = [];

  /** For subjects that name a resource, the table of each user `u` and the `id` of its organization. */
  organizations: string | undefined;

  constructor(readonly source: Source) {}

  bind(value: Parameter, type: string): string {
    return `$${this.parameters.push(value)}::${type}`;
  }

  /** Leaves out every id that the column could not hold: Postgres would fail the whole batch on it. */
  isAsked(alias: string, column: IdColumn, key: IdKey): string {
    if (key === 'organizationId' && this.organizations !== undefined) {
      return `${columnSql(alias, column)} = any(array(select ${asIdSql('id', column)} from ${this.organizations}))`;
    }
    const ids: Parameter = (subjects) => [
      ...new Set(subjects.map((subject) => subject[key]).filter((id) => id !== undefined && canBeId(column.type, id))),
    ];
    return `${columnSql(alias, column)} = any(${this.bind(ids, `${idTypeSql(column)}[]`)})`;
  }

  /**
   * The subqueries hide the number of pairs. Knowing it, the planner prices each lookup as a read from disk, and
   * prefers to scan all of `member`.
   */
  askedPairs(user: IdColumn, organization: IdColumn): string {
    if (this.organizations !== undefined) return pairsIn(this.organizations, user, organization);
    const isPossible = ({ userId, organizationId }: Subject): boolean =>
      organizationId !== undefined && canBeId(user.type, userId) && canBeId(organization.type, organizationId);
    const side = (column: IdColumn, key: IdKey): string =>
      this.bind((subjects) => subjects.filter(isPossible).map((pair) => pair[key]), `${idTypeSql(column)}[]`);
    return `unnest((select ${side(user, 'userId')}), (select ${side(organization, 'organizationId')})) pair (u, o)`;
  }

  /** Each description is asked by itself, so that its ids keep their own types and their indexes. */
  partsOf<Name extends Section>(section: Name): NonNullable<Mapping[Name]>[] {
    return this.source.rows.flatMap((rows) => sectionOf(section, [rows]) ?? []);
  }

  /** A `from` with the rows whose user was asked about in their organization, or in one below it. */
  inPlaces(table: Table, userId: IdColumn, organizationId: IdColumn): string {
    const { id, parentId } = this.source.organizations ?? {};
    const pairId = parentId && id ? id : organizationId;
    const given = this.askedPairs(userId, pairId);
    const places = parentId
      ? `(select distinct on (${exactSql('pair.u')}, ${exactSql('w.id')}) pair.u, w.id as o from ${given} join rolecall_walk w on w.start = pair.o) pair`
      : given;
    return `${places} join ${tableSql(table)} m on ${columnSql('m', userId)} = pair.u
      and ${sameIdSql('m', organizationId, 'pair', { ...pairId, name: 'o' })}`;
  }

  /** Whether the column holds an organization that was asked about, or one above it. */
  isPlace(alias: string, column: IdColumn): string {
    const { id, parentId } = this.source.organizations ?? {};
    if (!id || !parentId) return this.isAsked(alias, column, 'organizationId');
    return `exists (select from rolecall_walk w where ${sameIdSql(alias, column, 'w', { ...id, name: 'id' })})`;
  }

  /** Postgres refuses a parameter that the text does not use. */
  nowIf(needed: unknown): string {
    return needed ? this.bind((_, now) => now, 'numeric') : 'null';
  }
}
