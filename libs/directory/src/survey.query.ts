import { CompiledQuery, type Kysely } from 'kysely';
import type { Column, Source, Table } from './source.js';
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

/** The commonest names in a role column that are not among the known ones. */
export async function findUnknownRoles(
  db: Kysely<unknown>,
  { table, role }: { table: Table; role: Column | null },
  known: readonly string[],
  limit: number,
): Promise<UnknownRole[]> {
  if (!role) return [];
  const text = `
    select name, sum(n)::float8 as rows, (count(*) over ())::float8 as total
    from (select ${exactSql(columnSql('t', role))} as stored, count(*) as n from ${tableSql(table)} t group by 1) texts,
      lateral (select distinct unnest(string_to_array(stored, ',')) as name) names
    where name <> '' and name <> all($1::text[])
    group by name order by 2 desc, 1 limit $2`;
  return (await db.executeQuery<UnknownRole>(CompiledQuery.raw(text, [known, limit]))).rows;
}

/** Users with several member rows in one organization, those with the most first. */
export async function findDuplicateMembers(
  db: Kysely<unknown>,
  { members }: Source,
  limit: number,
): Promise<DuplicateMember[]> {
  if (!members) return [];
  const [user, organization] = [columnSql('m', members.userId), columnSql('m', members.organizationId)];
  const text = `
    select ${exactSql(user)} as "userId", ${exactSql(organization)} as "organizationId",
      count(*)::float8 as rows, (count(*) over ())::float8 as total
    from ${tableSql(members.table)} m where ${user} is not null and ${organization} is not null
    group by 1, 2 having count(*) > 1 order by 3 desc, 1, 2 limit $1`;
  return (await db.executeQuery<DuplicateMember>(CompiledQuery.raw(text, [limit]))).rows;
}
