import type { Facts } from '#policy';
import { canBeId } from './ids.js';
import { createdSql } from './row-kinds.js';
import { MAX_TREE_DEPTH, type IdColumn, type Source } from './source.js';
import {
  activeMemberSql,
  columnSql,
  epochSql,
  exactSql,
  idTypeSql,
  markerSql,
  sameIdSql,
  tableSql,
  unexpiredSql,
} from './sql-text.js';

export interface Subject {
  readonly userId: string;
  readonly organizationId?: string;
}

export interface LoadedFacts {
  readonly facts: Facts;
  /** The first epoch millisecond at which the clock alone makes these facts wrong; null if it never does. */
  readonly until: number | null;
  /** What is wrong with the rows, as sentences. Left out when nothing is. */
  readonly problems?: string[];
}

/** More facts, read in the same statement. */
export interface FactsExtension {
  /**
   * A `select` of one json column. It may read `seen_users(user_id, role, created)`,
   * `seen_organizations(organization_id, created)` and `seen_members(user_id, organization_id, role, marker)`. All are
   * text but `created`, which is a `createdSql`.
   */
  readonly sql: string;
  merge(bodies: unknown[], now: number): (subject: Subject, loaded: LoadedFacts) => LoadedFacts;
}

/** Every kind of row has these columns, all text. `detail` is an email, a manager, a parent or JSON, by kind. */
const COLUMNS = ['userId', 'organizationId', 'name', 'detail', 'state', 'ends'] as const;
type Kind = 'user' | 'userRole' | 'organization' | 'member' | 'definition' | 'extension' | 'shape';
export type FactRow = { readonly kind: Kind } & Readonly<Record<(typeof COLUMNS)[number], string | null>>;

/** Leaves out `created`, which only an extension reads. */
const rowsOf = (table: string): string => `select kind, "${COLUMNS.join('", "')}" from ${table}`;

function select(
  kind: Kind,
  values: Partial<Record<(typeof COLUMNS)[number] | 'created', string>>,
  from: string,
): string {
  const columns = COLUMNS.map((name) => `(${values[name] ?? 'null'})::text collate "default" as "${name}"`);
  if (values.created) columns.push(`${values.created} as created`);
  return `select '${kind}' as kind, ${columns.join(', ')} from ${from}`;
}

type Parameter = (subjects: readonly Subject[], now: number) => unknown;

/** The text is the same for every batch, so that Postgres can keep its plan. */
export interface FactsQuery {
  readonly text: string;
  values(subjects: readonly Subject[], now: number): unknown[];
}

/** Collects a statement's parameters, its common table expressions and the selects that are united. */
class Statement {
  readonly parameters: Parameter[] = [];
  readonly tables: string[] = [];
  readonly selects: string[] = [];

  constructor(readonly source: Source) {}

  bind(value: Parameter, type: string): string {
    return `$${this.parameters.push(value)}::${type}`;
  }

  /** Leaves out every id that the column could not hold: Postgres would fail the whole batch on it. */
  isAsked(alias: string, column: IdColumn, key: keyof Subject): string {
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
    const isPossible = ({ userId, organizationId }: Subject): boolean =>
      organizationId !== undefined && canBeId(user.type, userId) && canBeId(organization.type, organizationId);
    const side = (column: IdColumn, key: keyof Subject): string =>
      this.bind((subjects) => subjects.filter(isPossible).map((pair) => pair[key]), `${idTypeSql(column)}[]`);
    return `unnest((select ${side(user, 'userId')}), (select ${side(organization, 'organizationId')})) pair (u, o)`;
  }

  /** Postgres refuses a parameter that the text does not use. */
  nowIf(needed: unknown): string {
    return needed ? this.bind((_, now) => now, 'numeric') : 'null';
  }
}

/**
 * Independent lookups in one statement, and so one snapshot. There is no subquery per subject: where `member` has no
 * index, Postgres hashes the pairs and scans the table once. What the source lacks adds nothing to the text.
 */
export function factsQuery(source: Source, extension?: FactsExtension, shapeSql?: string): FactsQuery {
  const statement = new Statement(source);
  addUsers(statement);
  addOrganizations(statement);
  const { tables, selects, parameters } = statement;
  if (extension) {
    tables.push(...extensionTables(statement));
    selects.push(select('extension', { detail: 'e.body' }, `(${extension.sql}) e (body)`));
  }
  if (shapeSql !== undefined) {
    const state = `case when pg_is_in_recovery() then 'standby' end`;
    selects.push(select('shape', { detail: shapeSql, state }, '(select) once'));
  }
  return {
    text: `with recursive ${tables.join(',\n')}\n${selects.join('\nunion all ')}`,
    values: (subjects, now) => parameters.map((parameter) => parameter(subjects, now)),
  };
}

function addUsers(statement: Statement): void {
  const { users, userRoles } = statement.source;
  const inactive = users.active ? `when ${columnSql('u', users.active)} is not true then 'inactive'` : '';
  const user = {
    userId: columnSql('u', users.id),
    name: columnSql('u', users.role),
    detail: columnSql('u', users.email),
    state: `case ${inactive} when ${columnSql('u', users.banned)}::boolean then 'banned' end`,
    ends: epochSql('u', users.banExpires),
    created: createdSql('u', users),
  };
  const rows = [select('user', user, `${tableSql(users.table)} u where ${statement.isAsked('u', users.id, 'userId')}`)];
  if (userRoles) {
    const { table, userId, role, expiresAt } = userRoles;
    const counts = unexpiredSql('r', expiresAt, statement.nowIf(expiresAt));
    const values = { userId: columnSql('r', userId), name: columnSql('r', role), ends: epochSql('r', expiresAt) };
    rows.push(
      select(
        'userRole',
        { ...values, created: 'null' },
        `${tableSql(table)} r where ${statement.isAsked('r', userId, 'userId')} and ${counts}`,
      ),
    );
  }
  statement.tables.push(`rolecall_users as (${rows.join(' union all ')})`);
  statement.selects.push(rowsOf('rolecall_users'));
}

function addOrganizations(statement: Statement): void {
  const { source, tables, selects } = statement;
  const { organizations, members, organizationRoles } = source;
  if (!organizations || !members) return;
  const { id, type, parentId } = organizations;
  const table = `${tableSql(organizations.table)} o`;
  const asked = statement.isAsked('o', id, 'organizationId');
  const created = createdSql('o', organizations);
  if (parentId) {
    const columns = `${columnSql('o', id)}, ${columnSql('o', parentId)}, ${columnSql('o', type)}::text, ${created}`;
    // The depth ends a cycle too. Where the walk repeats is found when the rows are read.
    tables.push(`rolecall_walk (start, depth, id, parent, type, created) as (
      select ${columnSql('o', id)}, 0, ${columns} from ${table} where ${asked}
      union select w.start, w.depth + 1, ${columns} from rolecall_walk w
      join ${table} on ${sameIdSql('o', id, 'w', { ...parentId, name: 'parent' })} where w.depth < ${MAX_TREE_DEPTH})`);
    const values = { organizationId: 'id', name: 'type', detail: 'parent', created: 'created' };
    const from = `(select distinct on (${exactSql('id')}) * from rolecall_walk) w`;
    tables.push(`rolecall_organizations as (${select('organization', values, from)})`);
  } else {
    const values = { organizationId: columnSql('o', id), name: columnSql('o', type), created };
    tables.push(`rolecall_organizations as (${select('organization', values, `${table} where ${asked}`)})`);
  }
  selects.push(rowsOf('rolecall_organizations'));

  const member = {
    userId: columnSql('m', members.userId),
    organizationId: columnSql('m', members.organizationId),
    name: columnSql('m', members.role),
    detail: columnSql('m', members.managerId),
    state: markerSql(source, 'm'),
    ends: epochSql('m', members.expiresAt),
  };
  const pairId = parentId ? id : members.organizationId;
  const given = statement.askedPairs(members.userId, pairId);
  const places = parentId
    ? `(select distinct on (${exactSql('pair.u')}, ${exactSql('w.id')}) pair.u, w.id as o from ${given} join rolecall_walk w on w.start = pair.o) pair`
    : given;
  const from = `${places} join ${tableSql(members.table)} m on ${member.userId} = pair.u
    and ${sameIdSql('m', members.organizationId, 'pair', { ...pairId, name: 'o' })}
    where ${activeMemberSql(source, 'm', statement.nowIf(members.expiresAt))}`;
  tables.push(`rolecall_members as (${select('member', member, from)})`);
  selects.push('select * from rolecall_members');

  if (!organizationRoles) return;
  const { organizationId, role, permission } = organizationRoles;
  const where = parentId
    ? `exists (select from rolecall_walk w where ${sameIdSql('d', organizationId, 'w', { ...id, name: 'id' })})`
    : statement.isAsked('d', organizationId, 'organizationId');
  const values = {
    organizationId: columnSql('d', organizationId),
    name: columnSql('d', role),
    detail: columnSql('d', permission),
  };
  selects.push(select('definition', values, `${tableSql(organizationRoles.table)} d where ${where}`));
}

function extensionTables(statement: Statement): string[] {
  const { members, defaultPlatformRole } = statement.source;
  const fallback = `case when kind = 'user' then ${statement.bind(() => defaultPlatformRole, 'text')} end`;
  const rows = members
    ? 'select "userId", "organizationId", name, state from rolecall_members'
    : 'select null::text, null::text, null::text, null::text where false';
  const organizations = members
    ? 'select "organizationId", created from rolecall_organizations'
    : 'select null::text, null::timestamptz where false';
  return [
    `seen_users (user_id, role, created) as (
      select "userId", coalesce(nullif(name, ''), ${fallback}), created from rolecall_users)`,
    `seen_organizations (organization_id, created) as (${organizations})`,
    `seen_members (user_id, organization_id, role, marker) as (${rows})`,
  ];
}
