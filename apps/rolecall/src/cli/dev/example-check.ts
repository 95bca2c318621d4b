import { Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import { columnSql, detectSource, tableSql } from '#directory';
import type { CheckRequest, GetPolicyResponse } from '#permissions';
import { DEV_KEY } from '../../config/api-key.js';
import type { Config } from '../../config/config.js';

type Member = Required<Pick<CheckRequest, 'userId' | 'organizationId'>>;

const DEMO_MEMBER: Member = { userId: 'demo-admin', organizationId: 'demo-org' };
const PLACEHOLDER: Member = { userId: 'USER_ID', organizationId: 'ORGANIZATION_ID' };
const PREFERRED_PERMISSION = 'leave:approve';

/** A check that makes sense for the data and the policy in use. */
export async function exampleCheck(config: Config, httpUrl: string, demo: boolean): Promise<CheckRequest> {
  const member = demo ? DEMO_MEMBER : await anyMember(config);
  const response = await fetch(`${httpUrl}/v1/policy`, { headers: { authorization: `Bearer ${DEV_KEY}` } });
  const { permissions, platformPermissions } = (await response.json()) as GetPolicyResponse;
  const declared = [...permissions, ...platformPermissions];
  const permission = declared.find((name) => name === PREFERRED_PERMISSION) ?? declared[0] ?? 'PERMISSION';
  return { ...member, permission };
}

async function anyMember({ databaseUrl, databaseTimeoutMs }: Config): Promise<Member> {
  const pool = new pg.Pool({
    connectionString: databaseUrl,
    connectionTimeoutMillis: databaseTimeoutMs,
    query_timeout: databaseTimeoutMs,
  }).on('error', () => undefined);
  const db = new Kysely<unknown>({ dialect: new PostgresDialect({ pool }) });
  try {
    const { members } = await detectSource(db);
    if (!members) return PLACEHOLDER;
    const { rows } = await sql<Member>`
      select ${sql.raw(columnSql('m', members.userId))}::text as "userId",
             ${sql.raw(columnSql('m', members.organizationId))}::text as "organizationId"
      from ${sql.raw(tableSql(members.table))} m limit 1`.execute(db);
    return rows[0] ?? PLACEHOLDER;
  } catch {
    // It is only an example, and the server reports what is wrong with the database.
    return PLACEHOLDER;
  } finally {
    await db.destroy();
  }
}
