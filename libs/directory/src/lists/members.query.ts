import type { CompiledQuery } from 'kysely';
import { columnSql, epochSql, exactSql, tableSql } from '../sql-text.js';
import { countsSql, holdsSql, rowHoldsSql, isSoughtSql, type ListSource, type Sought } from './sought.js';
import { keySql, mayMatchSql, Statement } from './statement.js';

/** The ways in which a member could hold a permission. */
export interface MemberPaths {
  /** Null when the organization's type gives it to every member. */
  readonly here: Sought | null;
  readonly platform: Sought;
  readonly above: Sought;
  readonly ancestors: readonly string[];
  /** The ancestors whose type hands it down to each of their members. */
  readonly generousAncestors: readonly string[];
}

export interface MemberSearch {
  readonly organizationId: string;
  readonly role?: Sought;
  readonly permission?: MemberPaths;
  readonly after: string | undefined;
  /** How many members to look at. */
  readonly window: number;
  /** How many candidates to stop at. */
  readonly limit: number;
}

export interface ScannedRow {
  readonly id: string;
  readonly candidate: boolean;
  /** The window's last member, who is returned candidate or not, so that the next search can start from there. */
  readonly edge: boolean;
}

export function memberSearchQuery(source: ListSource, search: MemberSearch, now: number): CompiledQuery<ScannedRow> {
  const { members } = source;
  const { organizationId, role, permission } = search;
  const statement = new Statement();
  const { bind } = statement;
  const isSoughtHere = (sought: Sought): string => {
    const organizations = sought.ids || sought.moreRoles ? `select ${bind(organizationId, 'text')}` : '';
    return isSoughtSql(bind, source, { alias: 'm', listed: 'userId', organizations }, sought);
  };

  // One row of a user may have the role and another the permission.
  const tests = role ? [`bool_or(${isSoughtHere(role)})`] : [];
  if (permission) {
    const paths = permission.here
      ? [
          isSoughtHere(permission.here),
          ...aboveSql(statement, source, permission, now),
          ...platformSql(statement, source, permission.platform),
        ]
      : ['true'];
    tests.push(`bool_or(${countsSql(bind, source, 'm', now)} and (${paths.join(' or ')}))`);
  }
  const key = keySql('m', members.userId);
  const window = bind(search.window, 'bigint');
  return statement.compile(`
    select key::text as id, candidate, n = ${window} as edge
    from (
      select key, candidate, row_number() over (order by key rows unbounded preceding) as n
      from (
        select ${key} as key, coalesce(${tests.join(' and ') || 'true'}, false) as candidate
        from ${tableSql(members.table)} m
        where ${statement.isAmong('m', members.organizationId, [organizationId])}
          and ${statement.isPast(key, members.userId, search.after)}
        group by 1 order by 1 limit ${window}
      ) scanned
    ) numbered
    where candidate or n = ${window} order by key limit ${bind(search.limit, 'bigint')}`);
}

function aboveSql(statement: Statement, source: ListSource, paths: MemberPaths, now: number): string[] {
  if (paths.ancestors.length === 0) return [];
  const { bind } = statement;
  const { table, userId, organizationId } = source.members;
  const { ids, moreRoles } = paths.above;
  const organizations = ids || moreRoles ? `select unnest(${bind(paths.ancestors, 'text[]')})` : '';
  return [
    `exists (
      select from ${tableSql(table)} a
      where ${columnSql('a', userId)} = ${columnSql('m', userId)}
        and ${statement.isAmong('a', organizationId, paths.ancestors)} and ${countsSql(bind, source, 'a', now)}
        and (${statement.isAmong('a', organizationId, paths.generousAncestors)}
          or ${isSoughtSql(bind, source, { alias: 'a', listed: 'userId', organizations }, paths.above)}))`,
  ];
}

function platformSql({ bind }: Statement, source: ListSource, sought: Sought): string[] {
  const { users, userRoles, members, defaultPlatformRole } = source;
  const member = columnSql('m', members.userId);
  const stored = `coalesce(nullif(${columnSql('u', users.role)}::text, ''), ${bind(defaultPlatformRole, 'text')})`;
  const paths = [
    `exists (
      select from ${tableSql(users.table)} u
      where ${mayMatchSql(columnSql('u', users.id), users.id, member, members.userId)}
        and ${holdsSql(bind, stored, sought, null)})`,
  ];
  if (userRoles) {
    paths.push(`exists (
      select from ${tableSql(userRoles.table)} r
      where ${mayMatchSql(columnSql('r', userRoles.userId), userRoles.userId, member, members.userId)}
        and ${rowHoldsSql(bind, 'r', userRoles, sought, null)})`);
  }
  return sought.ids ? [`${exactSql(member)} in (${sought.ids(bind, null)})`, ...paths] : paths;
}

export interface MemberRow {
  readonly userId: string;
  readonly role: string | null;
  readonly status: string | null;
  readonly createdAt: string | null;
  readonly counts: boolean;
}

export function memberRowsQuery(
  source: ListSource,
  organizationId: string,
  userIds: readonly string[],
  now: number,
): CompiledQuery<MemberRow> {
  const { members } = source;
  const statement = new Statement();
  return statement.compile(`
    select ${columnSql('m', members.userId)}::text as "userId", ${columnSql('m', members.role)}::text as role,
      ${columnSql('m', members.status)}::text as status, ${epochSql('m', members.createdAt)}::text as "createdAt",
      coalesce(${countsSql(statement.bind, source, 'm', now)}, false) as counts
    from ${tableSql(members.table)} m
    where ${statement.isAmong('m', members.organizationId, [organizationId])}
      and ${statement.isAmong('m', members.userId, userIds)}`);
}
