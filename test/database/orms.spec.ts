import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { catalog } from '../migrate/database.fixture.js';
import { runCli } from '../support/cli.js';
import { NO_TELEMETRY, PEERS } from '../support/peers.js';
import { runSql } from '../support/schema.js';
import { startPostgres, type TestPostgres } from '../support/servers.js';
import { own, run } from './world.js';

let postgres: TestPostgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

/** A new database, and a folder in which the ORM runs. */
async function application() {
  const url = await postgres.createDatabase();
  const folder = createTempFolder('orm');
  await own({ close: folder.remove });
  symlinkSync(join(PEERS, 'node_modules'), join(folder.path, 'node_modules'));
  const rolecall = (...args: string[]) => runCli(args, { env: { DATABASE_URL: url } });
  return {
    url,
    path: folder.path,
    write: (name: string, text: string) => writeFileSync(join(folder.path, name), text),
    async orm(program: string, ...args: string[]) {
      const env = { ...NO_TELEMETRY, HOME: folder.path };
      const result = await run(process.execPath, [join(PEERS, 'node_modules/.bin', program), ...args], {
        cwd: folder.path,
        env,
      });
      expect(result).toMatchObject({ code: 0 });
      return result.stdout;
    },
    /** Migrates, and returns the lines that both commands offer after this label. */
    async advice(label: string) {
      const linesOf = ({ stdout }) => [...stdout.matchAll(new RegExp(`${label}: +(.*)`, 'g'))].map(([, line]) => line);
      const lines = linesOf(await rolecall('migrate'));
      expect(linesOf(await rolecall('doctor'))).toEqual(lines);
      return lines;
    },
  };
}

// Its engine is a download of its own, which a machine may be unable to make.
const hasPrisma = readdirSync(join(PEERS, 'node_modules/@prisma/engines')).some((file) =>
  file.startsWith('schema-engine'),
);

describe('after migrate', () => {
  (hasPrisma ? it : it.skip)(
    'prisma migrate dev sees no drift, and takes the index lines as they are',
    async () => {
      const app = await application();
      const schema = (lines: string[] = []) =>
        app.write(
          'schema.prisma',
          `datasource db {\n provider = "postgresql"\n}
         model User {\n id String @id\n role String?\n @@map("user")\n}
         model Organization {\n id String @id\n @@map("organization")\n}
         model Member {\n id String @id\n organizationId String\n userId String\n role String\n ${lines.join('\n')}\n @@map("member")\n}`,
        );
      mkdirSync(join(app.path, 'migrations'));
      app.write('prisma.config.mjs', `export default { schema: 'schema.prisma', datasource: { url: '${app.url}' } };`);
      schema();
      await app.orm('prisma', 'migrate', 'dev', '--name', 'start');
      const lines = await app.advice('Prisma');
      expect(lines).toHaveLength(2);
      const before = await catalog(app.url);
      expect(await app.orm('prisma', 'migrate', 'dev')).toContain('Already in sync');
      expect(await catalog(app.url)).toEqual(before);

      schema(lines);
      await app.orm('prisma', 'migrate', 'dev', '--name', 'indexes');
      expect(await app.advice('Prisma')).toEqual([]);
    },
    180_000,
  );

  it('drizzle-kit push sees no change, and takes the index lines as they are', async () => {
    const app = await application();
    const schema = (lines: string[] = []) =>
      app.write(
        'schema.ts',
        `import { index, pgTable, text } from 'drizzle-orm/pg-core';
         export const user = pgTable('user', { id: text().primaryKey(), role: text() });
         export const organization = pgTable('organization', { id: text().primaryKey() });
         export const member = pgTable('member', {
           id: text().primaryKey(), organizationId: text('organization_id'), userId: text('user_id'), role: text(),
         }, (table) => [${lines.join(', ')}]);`,
      );
    const push = () => app.orm('drizzle-kit', 'push', '--dialect=postgresql', '--schema=schema.ts', `--url=${app.url}`);
    schema();
    await push();
    const lines = await app.advice('Drizzle');
    expect(lines).toHaveLength(2);
    const before = await catalog(app.url);
    expect(await push()).toContain('No changes detected');
    expect(await catalog(app.url)).toEqual(before);

    schema(lines);
    await push();
    expect(await app.advice('Drizzle')).toEqual([]);
  }, 180_000);

  it('the SQL lines make the indexes that are missing', async () => {
    const app = await application();
    await runSql(
      app.url,
      'create table users (id text); create table organizations (id text); create table members (user_id text, organization_id text, role text)',
    );
    const lines = await app.advice('SQL');
    expect(lines).toHaveLength(4);
    for (const line of lines) await runSql(app.url, line);
    expect(await app.advice('SQL')).toEqual([]);
  });
});
