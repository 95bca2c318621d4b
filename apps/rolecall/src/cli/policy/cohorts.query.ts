import { CompiledQuery } from 'kysely';
import {
  activeMemberSql,
  columnSql,
  epochSql,
  exactSql,
  MAX_TREE_DEPTH,
  tableSql,
  unexpiredSql,
  type Column,
  type Source,
} from '#directory';

/** One who stands for all with the same standing. With no organization, it is their standing on the platform. */
export interface SampleRow {
  readonly id: number;
  readonly userId: string;
  readonly organizationId: string | null;
  readonly hasChildren: boolean;
}

export interface CohortsRow {
  readonly samples: readonly SampleRow[];
  readonly cohorts: readonly { readonly users: number; readonly samples: readonly number[] }[];
}

const NOW = '(select now from clock)';
const NO_IDS = 'select null::text collate "C" where false';

const text = (alias: string, column: Column | null): string => exactSql(columnSql(alias, column));
const granteesSql = (hasStore: boolean): string => (hasStore ? 'select distinct user_id from rolecall.grants' : NO_IDS);

/** What a row of members, or of platform roles, gives. */
function given(alias: string, { role, permissionNames }: { role: Column; permissionNames: Column | null }): string {
  return permissionNames ? exactSql(`row(${text(alias, role)}, ${text(alias, permissionNames)})`) : text(alias, role);
}

/**
 * Groups and counts everyone by standing: a text that is equal for two people only if every policy gives them the same.
 * What a run-time role means is not spelt out, so a user with a grant, or an organization that defines roles, has its
 * id in the standing.
 */
export function cohortsQuery(source: Source, hasStore: boolean, now: number): CompiledQuery<CohortsRow> {
  const sql = `
    with recursive clock as (select $1::numeric as now),
    rolecall_people as (${peopleSql(source, hasStore)}),
    ${membershipTables(source, hasStore)},
    standings as (
      select id as user_id, null as organization_id, false as has_children, standing from rolecall_people
      union all
      select m.user_id, m.organization_id, m.has_children, row(p.standing, m.standing)::text
      from rolecall_memberships m join rolecall_people p on p.id = m.user_id),
    numbered as (select *, dense_rank() over (order by organization_id is null, standing collate "C") as id from standings)
    select
      (select coalesce(json_agg(s), '[]') from (
        select distinct on (id) id, user_id as "userId", organization_id as "organizationId", has_children as "hasChildren"
        from numbered order by id) s) as samples,
      (select coalesce(json_agg(c), '[]') from (
        select samples, count(*) as users
        from (select array_agg(id order by id) as samples from numbered group by user_id) u group by samples) c) as cohorts`;
  return CompiledQuery.raw(sql, [now]);
}

function peopleSql({ users, userRoles }: Source, hasStore: boolean): string {
  const id = text('u', users.id);
  const banned = `${columnSql('u', users.banned)}::boolean`;
  const ends = epochSql('u', users.banExpires);
  const lifted = `case when ${banned} then ${ends} < ${NOW} and ${ends} > '-infinity'::float8 end`;
  const roles = userRoles
    ? `select ${text('r', userRoles.userId)}, array_agg(${given('r', userRoles)} order by ${given('r', userRoles)})
       from ${tableSql(userRoles.table)} r where ${unexpiredSql('r', userRoles.expiresAt, NOW)} group by 1`
    : 'select null::text, null::text[] where false';
  return `
    select distinct on (1) ${id} as id,
      row(${text('u', users.role)}, r.roles, g.id, ${banned}, ${lifted}, ${text('u', users.active)})::text as standing
    from ${tableSql(users.table)} u
    left join (${roles}) r (id, roles) on r.id = ${id}
    left join (${granteesSql(hasStore)}) g (id) on g.id = ${id}
    where ${id} is not null`;
}

function membershipTables(source: Source, hasStore: boolean): string {
  const { organizations, members, organizationRoles } = source;
  const result = 'rolecall_memberships (user_id, organization_id, has_children, standing)';
  if (!organizations || !members) return `${result} as (select ''::text, ''::text, false, ''::text where false)`;

  const defining = [
    NO_IDS,
    hasStore && 'select organization_id from rolecall.custom_roles',
    organizationRoles &&
      `select ${text('d', organizationRoles.organizationId)} from ${tableSql(organizationRoles.table)} d`,
  ].filter(Boolean);
  const role = given('m', members);
  return `
    rolecall_places as (
      select ${text('o', organizations.id)} as id, ${text('o', organizations.parentId)} as parent,
        ${text('o', organizations.type)} as type
      from ${tableSql(organizations.table)} o),
    rolecall_seats as (
      select m.user_id, m.organization_id, o.parent, c.id is not null as has_children,
        row(m.roles, o.type, case when d.id is not null or g.id is not null then o.id end)::text as standing
      from (
        select ${text('m', members.userId)}, ${text('m', members.organizationId)}, array_agg(${role} order by ${role})
        from ${tableSql(members.table)} m where ${activeMemberSql(source, 'm', NOW)} group by 1, 2
      ) m (user_id, organization_id, roles)
      join rolecall_places o on o.id = m.organization_id
      left join (select distinct parent from rolecall_places where parent <> id) c (id) on c.id = o.id
      left join (${defining.join(' union ')}) d (id) on d.id = o.id
      left join (${granteesSql(hasStore)}) g (id) on g.id = m.user_id),
    rolecall_walk (user_id, organization_id, ancestor, depth) as (
      select user_id, organization_id, parent, 1 from rolecall_seats where parent is not null
      union all
      select w.user_id, w.organization_id, o.parent, w.depth + 1
      from rolecall_walk w join rolecall_places o on o.id = w.ancestor
      where o.parent is not null and w.depth < ${MAX_TREE_DEPTH}),
    ${result} as (
      select s.user_id, s.organization_id, s.has_children, row(s.standing, s.has_children, above.standings)::text
      from rolecall_seats s left join (
        select w.user_id, w.organization_id, array_agg(distinct a.standing order by a.standing) as standings
        from rolecall_walk w join rolecall_seats a on a.user_id = w.user_id and a.organization_id = w.ancestor
        where w.ancestor <> w.organization_id group by 1, 2
      ) above using (user_id, organization_id))`;
}
