// Compiled by built.spec.ts: a filter has the type that each library's `where` takes, with no cast.
import type { Filter, RolecallClient } from '@rolecall/client';
import { and, eq, sql as drizzleSql } from 'drizzle-orm';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { integer, pgTable } from 'drizzle-orm/pg-core';
import { sql as kyselySql, type Kysely } from 'kysely';
import type { Pool } from 'pg';

declare const client: RolecallClient;
declare const filter: Filter;
declare const pool: Pool;
declare const kysely: Kysely<{ documents: { id: number } }>;
declare const drizzle: NodePgDatabase;

const { sql, values } = filter.toPg(['own']);
pool.query(sql, values);

kysely.selectFrom('documents').where(filter.toSql(kyselySql<boolean>));

const documents = pgTable('documents', { id: integer() });
drizzle.select().from(documents).where(filter.toSql(drizzleSql));
and(eq(documents.id, 1), filter.toSql(drizzleSql));

const request = { userId: 'u', permission: 'data:read', resourceType: 'document' } as const;
client.prismaWhere(request) satisfies Promise<{ id: { in: string[] } }>;
client.prismaWhere(request, { type: 'Int' }) satisfies Promise<{ id: { in: number[] } }>;
client.prismaWhere(request, { field: 'key', type: 'BigInt' }) satisfies Promise<{ key: { in: bigint[] } }>;
// @ts-expect-error -- the ids are text unless a type is given
client.prismaWhere(request) satisfies Promise<{ id: { in: number[] } }>;
