import type { CompiledQuery } from 'kysely';
import { MAX_TREE_DEPTH } from '../source.js';
import { columnSql, exactSql, tableSql } from '../sql-text.js';
import { countsSql, isSoughtSql, type ListSource, type Sought } from './sought.js';
import { keySql, mayMatchSql, Statement } from './statement.js';

/** A membership is a candidate for its roles, or for the type of its organization. */
export interface SoughtMembership extends Sought {
  readonly types: readonly string[];
}

export interface OrganizationRange {
  readonly after: string | undefined;
  readonly limit: number;
}

export interface OrganizationSearch extends OrganizationRange {
  readonly userId: string;
  /** Without it, every organization that the user is a member of. */
  readonly permission?: { readonly here: SoughtMembership; readonly above: SoughtMembership };
  /** How many organizations the walk down the tree may visit before it gives up. */
  readonly maxVisits: number;
}

/** Null when the walk gave up. */
export interface IdsRow {
  readonly ids: string[] | null;
}

export function everyOrganizationQuery({ organizations }: ListSource, range: OrganizationRange): CompiledQuery<IdsRow> {
  const statement = new Statement();
  const key = keySql('o', organizations.id);
  const keys = `select ${key} as key from ${tableSql(organizations.table)} o`;
  return statement.compile(`select ${pageSql(statement, organizations, keys, range)} as ids`);
}

export function organizationSearchQuery(
  source: ListSource,
  search: OrganizationSearch,
  now: number,
): CompiledQuery<IdsRow> {
  const { organizations, members, organizationRoles } = source;
  const { permission } = search;
  const statement = new Statement();
  const { bind } = statement;
  const id = columnSql('o', organizations.id);
  const joined = columnSql('m', members.organizationId);
  const isOwn = `${statement.isAmong('m', members.userId, [search.userId])} and ${countsSql(bind, source, 'm', now)}`;
  const memberships = (condition: string): string => `
    select ${id} as id, ${keySql('o', organizations.id)} as key
    from ${tableSql(members.table)} m
    join ${tableSql(organizations.table)} o on ${mayMatchSql(id, organizations.id, joined, members.organizationId)}
    where ${isOwn} and (${condition})`;
  if (!permission)
    return statement.compile(`select ${pageSql(statement, organizations, memberships('true'), search)} as ids`);

  const own = `select ${joined}::text from ${tableSql(members.table)} m where ${isOwn}`;
  const isSought = (sought: SoughtMembership): string => `
    ${isSoughtSql(bind, source, { alias: 'm', listed: 'organizationId', organizations: own }, sought)}
    or ${exactSql(columnSql('o', organizations.type))} = any(${bind(sought.types, 'text[]')})`;
  const definesRoles = organizationRoles
    ? `exists (
        select from ${tableSql(organizationRoles.table)} d
        where ${mayMatchSql(columnSql('d', organizationRoles.organizationId), organizationRoles.organizationId, id, organizations.id)})
      or exists (select from ${tableSql(organizationRoles.table)} d where ${columnSql('d', organizationRoles.everywhere)}::boolean)`
    : 'false';
  const direct = memberships(`${isSought(permission.here)} or ${definesRoles}`);
  const { parentId } = organizations;
  if (!parentId) return statement.compile(`select ${pageSql(statement, organizations, direct, search)} as ids`);

  // An organization has one parent, so a walk can only meet a cycle or another walk at a root, where it stops.
  const maxVisits = bind(search.maxVisits, 'bigint');
  const keys = `select key from visited union all select key from (${direct}) direct`;
  return statement.compile(`
    with recursive roots as materialized (select distinct * from (${memberships(isSought(permission.above))}) own),
    walk as (
      select id, key, 0 as depth from roots
      union all
      select ${id}, ${keySql('o', organizations.id)}, walk.depth + 1
      from walk join ${tableSql(organizations.table)} o
        on ${mayMatchSql(columnSql('o', parentId), parentId, 'walk.id', organizations.id)}
      where walk.depth < ${MAX_TREE_DEPTH} and ${keySql('o', organizations.id)} not in (select key from roots)
    ),
    visited as materialized (select key from walk limit ${maxVisits} + 1)
    select case when (select count(*) from visited) <= ${maxVisits}
      then ${pageSql(statement, organizations, keys, search)} end as ids`);
}

function pageSql(
  statement: Statement,
  { id }: ListSource['organizations'],
  keys: string,
  { after, limit }: OrganizationRange,
): string {
  return `array(
    select page.key::text from (
      select distinct key from (${keys}) keys where ${statement.isPast('key', id, after)}
      order by key limit ${statement.bind(limit, 'bigint')}
    ) page order by page.key)`;
}
