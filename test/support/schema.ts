import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { BETTER_AUTH_SCHEMA } from '../../db/demo/schema.js';

/** Runs SQL on a connection of its own and returns the rows. Without values it may be several statements. */
export async function runSql<Row = Record<string, unknown>>(
  url: string,
  text: string,
  values?: unknown[],
): Promise<Row[]> {
  const client = new pg.Client(url);
  // A lost connection already fails the query.
  client.on('error', () => undefined);
  await client.connect();
  try {
    return [await client.query(text, values)].flat().at(-1)?.rows ?? [];
  } finally {
    await client.end();
  }
}

/** Better Auth's tables, empty. */
export async function createTables(url: string): Promise<void> {
  await runSql(url, BETTER_AUTH_SCHEMA);
}

export async function insertUser(
  url: string,
  id: string,
  {
    role = null,
    banned = false,
    banExpires = null,
  }: { role?: string | null; banned?: boolean; banExpires?: Date | null } = {},
): Promise<void> {
  await runSql(
    url,
    `insert into "user" (id, name, email, "emailVerified", role, banned, "banExpires")
     values ($1, $1, $1 || '@example.com', true, $2, $3, $4)`,
    [id, role, banned, banExpires],
  );
}

export async function insertOrganization(url: string, id: string): Promise<void> {
  await runSql(url, `insert into organization (id, name, slug, "createdAt") values ($1, $1, $1, now())`, [id]);
}

/** Adds a member row, and the user and the organization if they are new. A second call makes a duplicate row. */
export async function insertMember(url: string, userId: string, organizationId: string, role: string): Promise<void> {
  await runSql(
    url,
    `with new_user as (
       insert into "user" (id, name, email, "emailVerified")
       values ($1, $1, $1 || '@example.com', true) on conflict do nothing
     ), new_organization as (
       insert into organization (id, name, slug, "createdAt") values ($2, $2, $2, now()) on conflict do nothing
     )
     insert into member (id, "userId", "organizationId", role, "createdAt") values ($4, $1, $2, $3, now())`,
    [userId, organizationId, role, randomUUID()],
  );
}

export async function setMemberRole(url: string, userId: string, organizationId: string, role: string): Promise<void> {
  await runSql(url, `update member set role = $3 where "userId" = $1 and "organizationId" = $2`, [
    userId,
    organizationId,
    role,
  ]);
}

export async function deleteMember(url: string, userId: string, organizationId: string): Promise<void> {
  await runSql(url, `delete from member where "userId" = $1 and "organizationId" = $2`, [userId, organizationId]);
}
