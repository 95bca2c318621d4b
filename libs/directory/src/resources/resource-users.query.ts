import type { CompiledQuery } from 'kysely';
import type { ResourceName } from '#policy';
import type { MemberPaths } from '../lists/members.query.js';
import { countsSql, isSoughtSql, type ListSource, type Sought } from '../lists/sought.js';
import { amongSql, Statement } from '../lists/statement.js';
import { holdsOnPlatformSql } from '../lists/users.query.js';
import { columnSql, tableSql } from '../sql-text.js';
import { castToKey, keyTypeOf, type IdValue } from './id-values.js';
import { memberRows } from './members.sql.js';

export interface ResourceUserSearch {
  /** The resource, and those above it. */
  readonly resources: readonly ResourceName[];
  readonly organizationId: string;
  readonly paths: MemberPaths;
  /** Whether what is held in the organization could come down to the resource. */
  readonly inherits: boolean;
  readonly after: string | undefined;
  readonly limit: number;
}

/** The users who have a row on one of the resources, or may hold the permission above them. By id. */
export function resourceUsersQuery(
  source: ListSource,
  search: ResourceUserSearch,
  now: number,
): CompiledQuery<{ id: string }> {
  const { users, members, resources } = source;
  const { paths, organizationId, after, limit } = search;
  const statement = new Statement();
  const { bind } = statement;
  const type = keyTypeOf(users.id);
  const ways: string[] = [];
  const add = (user: IdValue, from: string): void => {
    const key = castToKey(user, type);
    ways.push(
      `(select distinct ${key} as key ${from} and ${statement.isPast(key, type, after)} order by 1 limit ${limit})`,
    );
  };

  for (const resource of resources.values()) {
    const ids = search.resources.filter((it) => it.type === resource.type).map(({ id }) => id);
    for (const { from, user, resource: named } of resource.members.map(memberRows)) {
      const isNamed = amongSql(bind, named.sql, named.column, ids);
      if (isNamed) add(user, `${from} and ${isNamed}`);
    }
  }

  const addMembers = (organizations: readonly string[], sought: Sought | null): void => {
    if (organizations.length === 0) return;
    const scope = sought?.ids || sought?.moreRoles ? `select unnest(${bind(organizations, 'text[]')})` : '';
    const holds = sought
      ? isSoughtSql(bind, source, { alias: 'm', listed: 'userId', organizations: scope }, sought)
      : 'true';
    add(
      { sql: columnSql('m', members.userId), column: members.userId },
      `from ${tableSql(members.table)} m where ${statement.isAmong('m', members.organizationId, organizations)}
        and ${countsSql(bind, source, 'm', now)} and ${holds}`,
    );
  };
  if (search.inherits) {
    addMembers([organizationId], paths.here);
    addMembers(paths.ancestors, paths.above);
    addMembers(paths.generousAncestors, null);
  }

  add(
    { sql: columnSql('u', users.id), column: users.id },
    `from ${tableSql(users.table)} u
      where ${mayBeHeldSql(statement, source, paths.platform)} and ${holdsOnPlatformSql(bind, source, paths.platform)}`,
  );
  return statement.compile(`select key::text as id from (${ways.join(' union ')}) found order by key limit ${limit}`);
}

/** No index finds the holders of a platform role, so the users are read only if there is such a role. */
function mayBeHeldSql({ bind }: Statement, { userRoles }: ListSource, { roles, moreRoles }: Sought): string {
  if (roles.length > 0 || userRoles?.permissionNames) return 'true';
  return moreRoles ? `exists (${moreRoles(bind, null)})` : 'false';
}
