import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import { outboxAccess } from '#changes';
import { migrate, planMigration } from '#db';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { runCli } from '../support/cli.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { as, catalog, connect, database } from './database.fixture.js';

const cli = (url: string, ...args: string[]) => runCli(['migrate', ...args], { env: { DATABASE_URL: url } });

async function migrateWith(url: string, mapping: string) {
  const folder = createTempFolder('mapping');
  const env = { DATABASE_URL: url, ROLECALL_SOURCE: join(folder.path, 'source.yaml') };
  writeFileSync(env.ROLECALL_SOURCE, mapping);
  return JSON.parse((await runCli(['migrate', '--json'], { env }).finally(folder.remove)).stdout);
}

/** As psql would: a statement at a time, on one connection. Function bodies are the only dollar-quoted text. */
async function runScript(url: string, script: string) {
  const client = await connect(url);
  for (const statement of script.replace(/^(\\|--).*$/gm, '').match(/(?:\$\$[^]*?\$\$|[^;])+;/g)!)
    await client.query(statement);
  await client.end();
}

export function commandCases(server: () => TestPostgres) {
  describe('the command', () => {
    it('prints, with read access only, scripts that do just what migrate and --down do', async () => {
      const [url, twin] = [await database(server()), await database(server())];
      await runSql(url, 'create role reader login; grant select on "user", organization, member to reader');
      await runSql(twin, 'grant select on "user", organization, member to reader');
      const before = await catalog(url);
      const up = await cli(as(url, 'reader'), '--print');
      expect(await catalog(url)).toEqual(before);

      await runScript(url, up.stdout);
      expect(JSON.parse((await cli(twin, '--json')).stdout)).toMatchObject({ ok: true, changed: true });
      expect(await catalog(url)).toEqual(await catalog(twin));
      expect(await migrate(url)).toEqual([]);
      expect(await planMigration(as(url, 'reader'))).toEqual([]);

      await runScript(url, (await cli(as(url, 'reader'), '--print', '--down')).stdout);
      expect(await catalog(url)).toEqual(before);
    });

    it("warns of a mapping that makes one tenant's admin everyone's", async () => {
      const url = await database(
        server(),
        `create table tenants (id int primary key); create table users (id int primary key, tenant_id int, role text)`,
      );
      const mapping = `{ users: { table: users }, organizations: { table: tenants },
        members: { table: users, userId: id, organizationId: tenant_id, role: role } }`;
      expect(await migrateWith(url, mapping)).toMatchObject({
        ok: true,
        warnings: [expect.stringMatching(/users\.role is read as a platform role.*`role: false`/)],
      });
    });

    it('succeeds, and says so, when a table is locked and cannot be sampled for warnings', async () => {
      const url = await database(server());
      await runSql(url, 'alter table member add status text');
      const mapping = '{ members: { status: status } }';
      await migrateWith(url, mapping);
      const other = await connect(url);
      await other.query('begin; lock member');
      expect(await migrateWith(url, mapping).finally(() => other.end())).toMatchObject({
        ok: true,
        warnings: [expect.stringMatching(/member is locked or slow.*`rolecall doctor`/)],
      });
    });

    it('names the rights that it lacks before it changes anything', async () => {
      const url = await database(server());
      await runSql(url, 'create role weak login; grant select on all tables in schema public to weak');
      const before = await catalog(url);
      const { code, stderr } = await cli(as(url, 'weak').replace('@', ':hidden-password@'));
      expect(code).toBe(1);
      expect(stderr).toMatch(/weak lacks CREATE on the database.*TRIGGER on public.member.*--print/);
      expect(stderr).not.toContain('hidden-password');
      expect(await catalog(url)).toEqual(before);
    });

    it('runs as a mere owner, and grants a service role what it needs, once', async () => {
      const url = await database(server());
      await runSql(
        url,
        `create role app login; create role "the service" login; grant create on schema public to app;
         grant create on database ${new URL(url).pathname.slice(1)} to app;
         alter table "user" owner to app; alter table organization owner to app; alter table member owner to app`,
      );
      await expect(migrate(as(url, 'app'), { grant: 'nobody' })).rejects.toThrow('no database role "nobody"');
      await migrate(as(url, 'app'), { grant: 'the service' });
      expect(await migrate(as(url, 'app'), { grant: 'the service' })).toEqual([]);

      const service = await connect(as(url, 'the service'));
      expect((await outboxAccess(service)).state).toBe('usable');
      await service.query(`insert into rolecall.outbox default values`);
      const { rows } = await service.query(`select rolecall.peek('{public.member}', 10) as peek`);
      expect(rows[0].peek.rows).toHaveLength(1);
      await expect(service.query('delete from rolecall.migration')).rejects.toThrow('permission denied');
      await service.end();
    });
  });
}
