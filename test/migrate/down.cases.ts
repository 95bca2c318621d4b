import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { BETTER_AUTH_SCHEMA, findKeptData, migrate, planMigration, toScript } from '#db';
import { answers, DEMOTE, psql, replicaOn, warmUp } from '../database/world.js';
import { runCli } from '../support/cli.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { admitService, as, SERVICE } from '../support/service-role.js';
import { catalog, database, dataOf, PEOPLE } from './database.fixture.js';

const DATA = `
  insert into rolecall.custom_roles (name, permissions) values ('helper', '{users:list}');
  insert into rolecall.grants (user_id, role, role_id, granted_by, reason) select 'u2', name, id, 'demo', 'demo' from rolecall.custom_roles;
  insert into rolecall.token_chains values (gen_random_uuid(), 'u1', null, false, 'x', 'infinity');
  insert into rolecall.refresh_tokens select current_hash, id, expires_at from rolecall.token_chains`;
const GRANTED = { userId: 'u2', permission: 'users:list' };
const TABLES = ['audit_log', 'custom_roles', 'grants', 'token_chains'].map((name) => `rolecall.${name}`);

const contents = (url: string) => dataOf(url, [...TABLES, 'rolecall.refresh_tokens']);

export function downCases(postgres: () => TestPostgres) {
  async function installed() {
    const url = await database(postgres());
    await admitService(url);
    const bare = await catalog(url);
    await migrate(url, { grant: SERVICE });
    return { url, bare };
  }

  describe('migrate --down', () => {
    it('keeps data and says so, lets none of it count, and brings all back with the next migrate', async () => {
      const { url, bare } = await installed();
      const cli = (...flags: string[]) => runCli(['migrate', ...flags], { env: { DATABASE_URL: url } });
      await runSql(url, `${PEOPLE}; ${DATA}`);
      const [data, whole] = [await contents(url), await catalog(url)];
      const replica = await replicaOn(url);
      for (const check of [undefined, GRANTED]) await warmUp(replica, check);

      expect(await cli('--down')).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(/rolecall\.grants.*--drop-data/),
      });
      expect([await migrate(url, { down: true }), (await findKeptData(url)).tables]).toEqual([[], TABLES]);
      expect((await catalog(url)).join()).not.toMatch(/TRIGGER|FUNCTION|rolecall\.outbox/);
      await runSql(url, DEMOTE);
      await replica.changes.sync();
      for (const check of [undefined, GRANTED]) {
        expect(await answers(replica, check)).toEqual(['missing_permission', 'missing_permission']);
      }

      await migrate(url);
      expect([await contents(url), await catalog(url)]).toEqual([data, whole]);
      await warmUp(replica, GRANTED);
      await runSql(url, 'delete from rolecall.custom_roles');
      expect(await answers(replica, GRANTED)).toEqual(['missing_permission', 'missing_permission']);
      await replica.close();

      await migrate(url, { down: true });
      await expect(migrate(url, { dropData: true })).rejects.toThrow('only with --down');
      expect(JSON.parse((await cli('--down', '--drop-data', '--json')).stdout)).toMatchObject({ ok: true, kept: [] });
      expect(await catalog(url)).toEqual(bare);
    });

    it('prints a script that keeps data which came later, and one that rebuilds even a lost table', async () => {
      const { url } = await installed();
      const script = toScript(await planMigration(url, { down: true }));
      await runSql(url, `${PEOPLE}; ${DATA}`);
      expect(await psql(url, script)).toMatchObject({ code: 0, stderr: expect.stringContaining('--drop-data') });
      await runSql(url, 'drop table rolecall.grants');
      expect(await psql(url, toScript(await planMigration(url)))).toMatchObject({ code: 0 });
      expect([await migrate(url), await runSql(url, 'select name from rolecall.custom_roles')]).toEqual([
        [],
        [{ name: 'helper' }],
      ]);
      await expect(
        runSql(
          url,
          `insert into rolecall.grants (user_id, role, role_id, granted_by, reason) values ('u', 'r', gen_random_uuid(), '', '')`,
        ),
      ).rejects.toThrow('foreign key');
    });

    it('gives all back to the role that first migrated, when a superuser rebuilds it', async () => {
      const url = await database(postgres(), 'select');
      await runSql(
        url,
        `create role first login; grant create on schema public to first;
         grant create on database ${new URL(url).pathname.slice(1)} to first`,
      );
      await runSql(as(url, 'first'), BETTER_AUTH_SCHEMA);
      await migrate(as(url, 'first'));
      await runSql(url, PEOPLE);
      const whole = await catalog(url);
      await migrate(url, { down: true });
      await migrate(url);
      const owners = `select proowner::regrole::text as owner from pg_proc where pronamespace = 'rolecall'::regnamespace
        union select relowner::regrole::text from pg_class where relnamespace = 'rolecall'::regnamespace`;
      expect([await runSql(url, owners), await catalog(url)]).toEqual([[{ owner: 'first' }], whole]);
    });

    it('keeps the data of the last release, and upgrades it on the way back', async () => {
      const url = await database(postgres());
      await admitService(url);
      await psql(url, readFileSync(new URL('../database/released.sql', import.meta.url), 'utf8'));
      await runSql(url, `${PEOPLE}; ${DATA}`);
      const data = await contents(url);
      await migrate(url, { down: true });
      await migrate(url);
      expect([await contents(url), await migrate(url, { grant: SERVICE })]).toEqual([data, []]);
      await warmUp(await replicaOn(url), GRANTED);
    });
  });
}
