import { CompiledQuery, type Kysely } from 'kysely';
import { parsePermissions } from './definitions.js';
import { isStored } from './rows/rows.js';
import { sectionOf } from './rows/sections.js';
import { MAX_TREE_DEPTH, type Source } from './source.js';
import type { Column, Table } from './table.js';
import { columnSql, exactSql, tableSql } from './sql-text.js';

// Each of these scans a whole table, so they are for `rolecall doctor` and never for a request.

export interface UnknownRole {
  readonly name: string;
  readonly rows: number;
  /** How many unknown names there are, listed or not. */
  readonly total: number;
}

export interface DuplicateMember {
  readonly userId: string;
  readonly organizationId: string;
  readonly rows: number;
  /** How many such pairs there are, listed or not. */
  readonly total: number;
}

const CUSTOM_ROLES_READABLE = `
  select from pg_class c join pg_namespace n on n.oid = relnamespace
  where nspname = 'rolecall' and relname = 'custom_roles'
    and exists (select from pg_class where relnamespace = n.oid and relname = 'outbox')
    and has_schema_privilege(n.oid, 'usage') and has_table_privilege(c.oid, 'select')`;

/** The commonest stored names of one kind that are neither known nor defined at run time where they are held. */
export async function findUnknownRoles(
  db: Kysely<unknown>,
  source: Source,
  kind: 'organization' | 'platform',
  known: readonly string[],
  limit: number,
): Promise<UnknownRole[]> {
  const { users, userRoles, members, organizationRoles } = source;
  // The platform is the scope with the empty id.
  const scoped = (table: Table, role: Column, scope?: Column): string =>
    `select ${exactSql(scope ? columnSql('t', scope) : "''")}, ${exactSql(columnSql('t', role))} from ${tableSql(table)} t`;
  const stored = (
    kind === 'organization'
      ? [members && scoped(members.table, members.role, members.organizationId)]
      : [users.role && scoped(users.table, users.role), userRoles && scoped(userRoles.table, userRoles.role)]
  ).filter((select) => select !== null);
  if (stored.length === 0) return [];
  const defined = ['select null::text, null::text'];
  if (organizationRoles)
    defined.push(scoped(organizationRoles.table, organizationRoles.role, organizationRoles.organizationId));
  const everywhere =
    kind === 'organization' && organizationRoles?.everywhere
      ? `and not exists (select from ${tableSql(organizationRoles.table)} t
          where ${columnSql('t', organizationRoles.everywhere)} and ${exactSql(columnSql('t', organizationRoles.role))} = names.name)`
      : '';
  if ((await db.executeQuery(CompiledQuery.raw(CUSTOM_ROLES_READABLE))).rows.length > 0) {
    defined.push(`select coalesce(organization_id, ''), name from rolecall.custom_roles where not orphaned`);
  }
  const text = `
    select name, sum(n)::float8 as rows, (count(*) over ())::float8 as total
    from (select scope, roles, count(*) as n from (${stored.join(' union all ')}) s (scope, roles) group by 1, 2) texts,
      lateral (select distinct unnest(string_to_array(roles, ',')) as name) names
    where name <> '' and name <> all($1::text[]) ${everywhere} and not exists (
      select from (${defined.join(' union all ')}) d (scope, name) where d.scope = texts.scope and d.name = names.name)
    group by name order by 2 desc, 1 limit $2`;
  return (await db.executeQuery<UnknownRole>(CompiledQuery.raw(text, [known, limit]))).rows;
}

/** Users with several member rows in one organization, those with the most first. Joins and unions are meant to give several. */
export async function findDuplicateMembers(
  db: Kysely<unknown>,
  { rows }: Source,
  limit: number,
): Promise<DuplicateMember[]> {
  const simple = rows.find((it) => it.section === 'members' && it.tables.length === 1 && isStored(it.role));
  const members = simple && sectionOf('members', [simple]);
  if (!members) return [];
  const [user, organization] = [columnSql('m', members.userId), columnSql('m', members.organizationId)];
  const text = `
    select ${exactSql(user)} as "userId", ${exactSql(organization)} as "organizationId",
      count(*)::float8 as rows, (count(*) over ())::float8 as total
    from ${tableSql(members.table)} m where ${user} is not null and ${organization} is not null
    group by 1, 2 having count(*) > 1 order by 3 desc, 1, 2 limit $1`;
  return (await db.executeQuery<DuplicateMember>(CompiledQuery.raw(text, [limit]))).rows;
}

/** `cycle`: in or below one. `depth`: too many ancestors. `dangling`: the parent is missing. */
export interface TreeFault<Kind = 'cycle' | 'depth' | 'dangling'> {
  readonly fault: Kind;
  readonly total: number;
  readonly examples: readonly string[];
}

/** A `fault` and an `id` for each of those that `nodes` gives, as an id and a parent. */
export function treeFaultsSql(nodes: string): string {
  return `
    with recursive nodes (id, parent) as materialized (${nodes}), roots as (
      select * from nodes where not exists (select from nodes above where above.id = nodes.parent)
    ), reached (id, depth) as (
      select id, 0 from roots
      union select nodes.id, least(depth + 1, ${MAX_TREE_DEPTH + 2}) from reached join nodes on parent = reached.id
    )
    select 'cycle' as fault, id from nodes where not exists (select from reached where reached.id = nodes.id)
    union all select 'depth', id from reached where depth > ${MAX_TREE_DEPTH}
    union all select 'dangling', id from roots where parent is not null`;
}

/** Sums up such rows, with `$1` examples of each fault. */
export const faultsSql = (faults: string): string => `
  select fault, count(distinct id)::float8 as total, (array_agg(distinct id order by id))[1:$1] as examples
  from (${faults}) faults (fault, id) group by 1 order by 1`;

export async function findTreeFaults(
  db: Kysely<unknown>,
  { organizations }: Source,
  limit: number,
): Promise<TreeFault[]> {
  if (!organizations?.parentId) return [];
  const { table, id, parentId } = organizations;
  const nodes = `select ${exactSql(columnSql('o', id))}, nullif(${exactSql(columnSql('o', parentId))}, '') from ${tableSql(table)} o`;
  return (await db.executeQuery<TreeFault>(CompiledQuery.raw(faultsSql(treeFaultsSql(nodes)), [limit]))).rows;
}

export interface MalformedRoles {
  readonly rows: number;
  /** One of the rows with this text. */
  readonly example: readonly [organizationId: string | null, role: string | null];
}

/** The `organizationRole` rows that grant nothing because they cannot be read, grouped by their text. */
export async function findMalformedRoles(
  db: Kysely<unknown>,
  { organizationRoles }: Source,
): Promise<MalformedRoles[]> {
  if (!organizationRoles) return [];
  const { table, organizationId, role, permission, permissionNames } = organizationRoles;
  const text = `
    select ${exactSql(columnSql('d', permission))} as stored, count(*)::float8 as rows,
      min(array[${exactSql(columnSql('d', organizationId))}, ${exactSql(columnSql('d', role))}]) as example
    from ${tableSql(table)} d where ${columnSql('d', permissionNames)} is null group by 1 order by 3`;
  const { rows } = await db.executeQuery<MalformedRoles & { stored: string | null }>(CompiledQuery.raw(text));
  return rows.filter(({ stored }) => parsePermissions(stored) === undefined);
}
