import { execFile } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Kysely, PostgresDialect, sql as kyselySql } from 'kysely';
import { NO_TELEMETRY, PEERS } from '../support/peers.js';

const peer = createRequire(join(PEERS, 'package.json'));

const PRISMA_HEAD = `
generator client {
  provider = "prisma-client-js"
  output   = "client"
}
datasource db {
  provider = "postgresql"
}`;
const MODELS = `
model Project {
  id             String     @id
  organizationId String     @map("organization_id")
  documents      Document[]
  @@map("projects")
}
model Document {
  id        Int     @id
  title     String
  projectId String  @map("project")
  project   Project @relation(fields: [projectId], references: [id])
  @@map("documents")
}
model Entry {
  key BigInt @id
  @@map("entries")
}`;

/** Generates Prisma's client in the folder. */
export async function openPrisma(url: string, folder: string, models = MODELS) {
  symlinkSync(join(PEERS, 'node_modules'), join(folder, 'node_modules'));
  writeFileSync(join(folder, 'schema.prisma'), PRISMA_HEAD + models);
  await promisify(execFile)(process.execPath, [join(PEERS, 'node_modules/.bin/prisma'), 'generate'], {
    cwd: folder,
    // Generating runs no schema engine, but would download one if none were named.
    env: { ...NO_TELEMETRY, HOME: folder, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath },
  });
  const { Prisma, PrismaClient } = peer(join(folder, 'client'));
  const { PrismaPg } = peer('@prisma/adapter-pg');
  return { Prisma, prisma: new PrismaClient({ adapter: new PrismaPg({ connectionString: url }) }) };
}

const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;

/**
 * One list page in each library: the documents with a title, joined to the projects of an organization, highest id
 * first, and how many there are. The query has values of its own before the filter and after it.
 */
export const LIBRARIES = {
  async pg({ pool }, filter, { alias, title, organizationId, limit, offset }) {
    const d = quoted(alias);
    const from = (allowed) => `from documents ${d} join projects p on p.id = ${d}.project
      where ${d}.title = $1 and ${allowed} and p.organization_id = $2`;
    const page = filter.toPg([title, organizationId, limit, offset]);
    const { rows } = await pool.query(
      `select ${d}.id ${from(page.sql)} order by 1 desc limit $3 offset $4`,
      page.values,
    );
    const all = filter.toPg([title, organizationId]);
    return { rows, total: (await pool.query(`select count(*)::int ${from(all.sql)}`, all.values)).rows[0].count };
  },

  async Kysely({ pool }, filter, { alias, title, organizationId, limit, offset }) {
    const from = new Kysely({ dialect: new PostgresDialect({ pool }) })
      .selectFrom(`documents as ${alias}`)
      .innerJoin('projects as p', 'p.id', `${alias}.project`)
      .where(`${alias}.title`, '=', title)
      .where(filter.toSql(kyselySql))
      .where('p.organization_id', '=', organizationId);
    const rows = await from.select(`${alias}.id`).orderBy(`${alias}.id`, 'desc').limit(limit).offset(offset).execute();
    const { total } = await from.select(({ fn }) => fn.countAll().as('total')).executeTakeFirstOrThrow();
    return { rows, total: Number(total) };
  },

  async Drizzle({ pool }, filter, { alias, title, organizationId, limit, offset }) {
    const { and, count, desc, eq, sql } = peer('drizzle-orm');
    const { alias: aliased, integer, pgTable, text } = peer('drizzle-orm/pg-core');
    const db = peer('drizzle-orm/node-postgres').drizzle({ client: pool });
    const d = aliased(pgTable('documents', { id: integer(), project: text(), title: text() }), alias);
    const p = pgTable('projects', { id: text(), organizationId: text('organization_id') });
    const select = (fields) =>
      db
        .select(fields)
        .from(d)
        .innerJoin(p, eq(p.id, d.project))
        .where(and(eq(d.title, title), filter.toSql(sql), eq(p.organizationId, organizationId)));
    const rows = await select({ id: d.id }).orderBy(desc(d.id)).limit(limit).offset(offset);
    const [{ total }] = await select({ total: count() });
    return { rows, total };
  },

  async "Prisma's $queryRaw"({ prisma, Prisma }, filter, { alias, title, organizationId, limit, offset }) {
    const d = Prisma.raw(quoted(alias));
    const from = Prisma.sql`from documents ${d} join projects p on p.id = ${d}.project
      where ${d}.title = ${title} and ${filter.toSql(Prisma.sql)} and p.organization_id = ${organizationId}`;
    const rows = await prisma.$queryRaw`select ${d}.id ${from} order by 1 desc limit ${limit} offset ${offset}`;
    const [{ count }] = await prisma.$queryRaw`select count(*)::int ${from}`;
    return { rows, total: count };
  },
};
