import type { Facts, ResourceName } from '#policy';
import { rowsOf, select, Statement, type FactRow, type Subject } from './facts.statement.js';
import { keysOf, ownerOf, type FoundKeys, type GivenKey } from './keys.query.js';
import { typesFrom, type MappedResource } from './resources/mapped-resource.js';
import { addResources, resourceKeysSql } from './resources/resource-facts.sql.js';
import { createdSql } from './row-kinds.js';
import { MAX_TREE_DEPTH, type Source } from './source.js';
import type { Column } from './table.js';
import {
  activeMemberSql,
  columnSql,
  epochSql,
  exactSql,
  literal,
  markerSql,
  sameIdSql,
  tableSql,
  unexpiredSql,
} from './sql-text.js';

export type { FactRow, Subject };

export interface FactKeys {
  readonly personal: readonly string[];
  /** Those that others with the same roles in the same organization have too. */
  readonly common: readonly string[];
}

export interface LoadedFacts {
  readonly facts: Facts;
  /** The first epoch millisecond at which the clock alone makes these facts wrong; null if it never does. */
  readonly until: number | null;
  /** The keys that were looked up besides the user and the organizations. Left out when there are none. */
  readonly keys?: FactKeys;
  /** The resources whose rows were read. Left out when there are none. */
  readonly resources?: readonly ResourceName[];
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

const jsonSql = (alias: string, column: Column | null): string =>
  column ? `to_json(${columnSql(alias, column)})` : 'null';

/** The text is the same for every batch, so that Postgres can keep its plan. */
export interface FactsQuery {
  readonly text: string;
  readonly givenKeys: readonly GivenKey[];
  values(subjects: readonly Subject[], now: number): unknown[];
}

/**
 * Independent lookups in one statement, and so one snapshot. There is no subquery per subject: where `member` has no
 * index, Postgres hashes the pairs and scans the table once. What the source lacks adds nothing to the text.
 * With `resource`, it is for subjects that name a resource of that type.
 */
export function factsQuery(
  source: Source,
  extension?: FactsExtension,
  shapeSql?: string,
  resource?: MappedResource,
): FactsQuery {
  const statement = new Statement(source);
  const types = resource ? typesFrom(resource) : [];
  if (resource) addResources(statement, types);
  addUsers(statement);
  addOrganizations(statement);
  addMembers(statement);
  const { given, found } = keysOf(
    source,
    types.map(({ type }) => type),
  );
  for (const keys of found) addKeys(statement, types, keys);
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
    givenKeys: given,
    values: (subjects, now) => parameters.map((parameter) => parameter(subjects, now)),
  };
}

function addUsers(statement: Statement): void {
  const { users } = statement.source;
  const inactive = users.active ? `when ${columnSql('u', users.active)} is not true then 'inactive'` : '';
  const user = {
    userId: columnSql('u', users.id),
    name: columnSql('u', users.role),
    detail: columnSql('u', users.email),
    state: `case ${inactive} when ${columnSql('u', users.banned)}::boolean then 'banned' end`,
    ends: epochSql('u', users.banExpires),
    list: columnSql('u', users.attributes),
    created: createdSql('u', users),
  };
  const rows = [select('user', user, `${tableSql(users.table)} u where ${statement.isAsked('u', users.id, 'userId')}`)];
  for (const { table, userId, role, expiresAt, permissionNames } of statement.partsOf('userRoles')) {
    const counts = unexpiredSql('r', expiresAt, statement.nowIf(expiresAt));
    const values = {
      userId: columnSql('r', userId),
      name: columnSql('r', role),
      ends: epochSql('r', expiresAt),
      list: jsonSql('r', permissionNames),
      created: 'null',
    };
    rows.push(
      select(
        'userRole',
        values,
        `${tableSql(table)} r where ${statement.isAsked('r', userId, 'userId')} and ${counts}`,
      ),
    );
  }
  statement.tables.push(`rolecall_users as (${rows.join(' union all ')})`);
  statement.selects.push(rowsOf('rolecall_users'));
}

function addOrganizations(statement: Statement): void {
  const { source, tables, selects } = statement;
  if (!source.organizations) return;
  const { id, type, parentId, attributes } = source.organizations;
  const table = `${tableSql(source.organizations.table)} o`;
  const asked = statement.isAsked('o', id, 'organizationId');
  const created = createdSql('o', source.organizations);
  selects.push(rowsOf('rolecall_organizations'));
  if (!parentId) {
    const values = {
      organizationId: columnSql('o', id),
      name: columnSql('o', type),
      list: columnSql('o', attributes),
      created,
    };
    tables.push(`rolecall_organizations as (${select('organization', values, `${table} where ${asked}`)})`);
    return;
  }
  const texts = [type, attributes].map((column) => `${columnSql('o', column)}::text`);
  const columns = [columnSql('o', id), columnSql('o', parentId), ...texts, created].join(', ');
  // Without this, `union` would take two rows for one where a column folds their spellings.
  const spellings = (start: string): string =>
    id.folds || parentId.folds
      ? `array[${[start, columnSql('o', id), columnSql('o', parentId)].map(exactSql).join(', ')}]`
      : 'true';
  // The depth ends a cycle too. Where the walk repeats is found when the rows are read.
  tables.push(`rolecall_walk (start, depth, id, parent, type, attributes, created, spellings) as (
    select ${columnSql('o', id)}, 0, ${columns}, ${spellings(columnSql('o', id))} from ${table} where ${asked}
    union select w.start, w.depth + 1, ${columns}, ${spellings('w.start')} from rolecall_walk w
    join ${table} on ${sameIdSql('o', id, 'w', { ...parentId, name: 'parent' })} where w.depth < ${MAX_TREE_DEPTH})`);
  const distinct = ['id', 'parent', 'type', 'attributes'].map(exactSql).join(', ');
  const values = { organizationId: 'id', name: 'type', detail: 'parent', list: 'attributes', created: 'created' };
  const from = `(select distinct on (${distinct}) * from rolecall_walk) w`;
  tables.push(`rolecall_organizations as (${select('organization', values, from)})`);
}

const isHeldSql = (alias: string, role: Column): string =>
  `${columnSql(alias, role)} = any(array(select unnest(string_to_array(name, ',')) from rolecall_members))`;

function addMembers(statement: Statement): void {
  const { source, tables, selects } = statement;
  if (!source.organizations || !source.members) return;
  const parts = statement.partsOf('members').map((members) => {
    const values = {
      userId: columnSql('m', members.userId),
      organizationId: columnSql('m', members.organizationId),
      name: columnSql('m', members.role),
      detail: columnSql('m', members.managerId),
      state: markerSql({ members }, 'm'),
      ends: epochSql('m', members.expiresAt),
      list: jsonSql('m', members.permissionNames),
    };
    const from = statement.inPlaces(members.table, members.userId, members.organizationId);
    return select(
      'member',
      values,
      `${from} where ${activeMemberSql({ members }, 'm', statement.nowIf(members.expiresAt))}`,
    );
  });
  tables.push(`rolecall_members as (${parts.join(' union all ')})`);
  selects.push('select * from rolecall_members');

  for (const part of statement.partsOf('organizationRoles')) {
    const { table, organizationId, role, permission, permissionNames, everywhere } = part;
    // Behind a subquery there may be a row for each permission of each role.
    const tests = [
      ...(everywhere ? [] : [statement.isPlace('d', organizationId)]),
      ...(table.query ? [isHeldSql('d', role)] : []),
    ];
    const values = {
      organizationId: columnSql('d', organizationId),
      name: columnSql('d', role),
      detail: columnSql('d', permission),
      state: everywhere ? `'everywhere'` : undefined,
      list: jsonSql('d', permissionNames),
    };
    selects.push(select('definition', values, `${tableSql(table)} d where ${tests.join(' and ')}`));
  }
}

function addKeys(statement: Statement, types: readonly MappedResource[], keys: FoundKeys): void {
  const { section, table, key, userId, placeId: organizationId, role } = keys;
  const all = `${tableSql(table)} m`;
  const isHeld = role ? isHeldSql('m', role) : 'true';
  const sources: string[] = [];
  if (keys.resourceType !== undefined) sources.push(resourceKeysSql(statement, types, keys));
  else if (userId && organizationId) sources.push(statement.inPlaces(table, userId, organizationId));
  else if (userId) sources.push(`${all} where ${statement.isAsked('m', userId, 'userId')}`);
  else if (!organizationId) sources.push(`${all} where ${isHeld}`);
  else if (section === 'organizationRoles')
    sources.push(`${all} where ${statement.isPlace('m', organizationId)} and ${isHeld}`);
  else {
    // An organization that its joins leave out is not in the walk, and may yet come to be.
    const { parentId } = statement.source.organizations ?? {};
    sources.push(`${all} where ${statement.isAsked('m', organizationId, 'organizationId')}`);
    const isParent = parentId && sameIdSql('m', organizationId, 'w', { ...parentId, name: 'parent' });
    if (isParent) sources.push(`${all} where exists (select from rolecall_walk w where ${isParent})`);
  }
  const values = {
    userId: columnSql('m', userId ?? null),
    organizationId: columnSql('m', organizationId ?? null),
    name: columnSql('m', role ?? null),
    detail: columnSql('m', key),
    state: literal(ownerOf(keys)),
  };
  statement.selects.push(...sources.map((from) => select('key', values, from)));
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
