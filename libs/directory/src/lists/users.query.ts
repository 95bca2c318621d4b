import type { Kysely } from 'kysely';
import type { Source } from '../source.js';
import { columnSql, exactSql, tableSql } from '../sql-text.js';
import { toCandidates, type Candidates } from './candidates.js';
import { holdsSql, rowHoldsSql, type Sought } from './sought.js';
import { keySql, mayMatchSql, Statement, type Bind } from './statement.js';

/** The user `u` may hold one of the platform roles sought. */
export function holdsOnPlatformSql(
  bind: Bind,
  { users, userRoles, defaultPlatformRole }: Source,
  sought: Sought,
): string {
  const id = columnSql('u', users.id);
  const stored = `coalesce(nullif(${columnSql('u', users.role)}::text, ''), ${bind(defaultPlatformRole, 'text')})`;
  const ways = [holdsSql(bind, stored, sought, null)];
  if (sought.ids) ways.push(`${exactSql(id)} in (${sought.ids(bind, null)})`);
  if (userRoles) {
    ways.push(`exists (select from ${tableSql(userRoles.table)} r
      where ${mayMatchSql(columnSql('r', userRoles.userId), userRoles.userId, id, users.id)}
        and ${rowHoldsSql(bind, 'r', userRoles, sought, null)})`);
  }
  return `(${ways.join(' or ')})`;
}

/** The users who may hold one of the platform roles sought, by id. */
export async function searchUsers(
  db: Kysely<unknown>,
  source: Source,
  { sought, after, limit }: { sought: Sought; after: string | undefined; limit: number },
): Promise<Candidates> {
  const statement = new Statement();
  const { bind } = statement;
  const { users } = source;
  const key = keySql('u', users.id);
  const { rows } = await db.executeQuery(
    statement.compile<{ id: string }>(`
      select key::text as id from (
        select distinct ${key} as key from ${tableSql(users.table)} u
        where ${statement.isPast(key, users.id, after)} and ${holdsOnPlatformSql(bind, source, sought)}
        order by 1 limit ${bind(limit, 'bigint')}
      ) found order by key`),
  );
  return toCandidates(
    rows.map(({ id }) => id),
    { limit },
  );
}
