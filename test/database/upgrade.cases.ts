import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { migrate, planMigration, toScript } from '#db';
import { listAudit } from '#store';
import { catalog, database, dataOf, drain } from '../migrate/database.fixture.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { admitService, as, SERVICE } from '../support/service-role.js';
import { answers, CHECK, DEMOTE, PEOPLE, psql, replicaOn, warmUp } from './world.js';

const RELEASED = readFileSync(new URL('released.sql', import.meta.url), 'utf8');
const TO_ENUM = `create type r as enum ('staff', 'viewer');
  alter table member alter role type r using role::r; alter table "user" alter role type r using role::r`;
const KEPT = ['audit_log', 'custom_roles', 'grants', 'token_chains', 'refresh_tokens', 'outbox'];

export function upgradeCases(postgres: () => TestPostgres) {
  async function released(as = '') {
    const url = await database(postgres());
    await admitService(url);
    expect(await psql(url, `${as}\n${RELEASED}`)).toMatchObject({ code: 0 });
    await runSql(
      url,
      `${PEOPLE}; insert into rolecall.custom_roles (name, permissions) values ('helper', '{users:list}');
       insert into rolecall.grants (user_id, role, role_id, granted_by, reason) select 'u2', name, id, 'demo', 'demo' from rolecall.custom_roles;
       insert into rolecall.token_chains values (gen_random_uuid(), 'u1', null, false, 'x', 'infinity');
       insert into rolecall.refresh_tokens select current_hash, id, expires_at from rolecall.token_chains`,
    );
    return url;
  }
  const contents = (url: string) =>
    dataOf(
      url,
      KEPT.map((table) => `rolecall.${table}`),
    );

  describe('a database of the last release', () => {
    it('is read without the cache, and after a plain migrate has all its data, its rights and the cache', async () => {
      const url = await released();
      const before = await contents(url);
      const replica = await replicaOn(url);
      const granted = { userId: 'u2', permission: 'users:list' };
      expect(replica.status()).toMatchObject({
        mode: 'direct',
        modeReason: expect.stringContaining('rolecall migrate'),
      });
      expect(await answers(replica, granted)).toEqual(['granted', 'granted']);
      await replica.close();

      await migrate(url);
      expect(await contents(url)).toEqual(before);
      expect(await migrate(url, { grant: SERVICE })).toEqual([]);
      const upgraded = await replicaOn(url);
      for (const check of [CHECK, granted]) await warmUp(upgraded, check);
      await runSql(url, DEMOTE);
      expect(await answers(upgraded)).toEqual(['missing_permission', 'missing_permission']);
      const newest = await listAudit(upgraded.store.sql, { limit: 1 });
      const oldest = await listAudit(upgraded.store.sql, { limit: 1, after: newest.next! });
      expect([...newest.items, ...oldest.items].map(({ after }) => after)).toEqual([
        { roles: ['viewer'] },
        { roles: ['staff'] },
      ]);
    });

    it('loses the indexes that kept a role from becoming an enum, and ends like a new one', async () => {
      const [url, fresh] = [await released(), await database(postgres())];
      await expect(runSql(url, TO_ENUM)).rejects.toThrow();
      await migrate(url);
      await admitService(fresh);
      await migrate(fresh, { indexes: true, grant: SERVICE });
      // An upgrade keeps the other indexes, and grants nothing that everyone may use.
      const essence = async (of: string) =>
        (await catalog(of))
          .filter((line) => !line.includes('rolecall_user_organization'))
          .map((line) => line.replace(/,rolecall_service=[Xr]\/postgres/, ''));
      expect(await essence(url)).toEqual(await essence(fresh));
      for (const each of [url, fresh]) await runSql(each, TO_ENUM);
    });

    it('has a trigger for every write to a partitioned table at each step of the upgrade', async () => {
      const url = await released();
      const watch = (table: string) =>
        RELEASED.match(/create or replace trigger[^;]* on public\.member [^;]*;/g)!
          .join('')
          .replaceAll('public.member', table);
      await runSql(
        url,
        `alter table member rename to leaf; create table member (like leaf) partition by list ("organizationId");
         alter table member attach partition leaf default; ${watch('member')}`,
      );
      let round = 0;
      for (const step of await planMigration(url)) {
        expect(await psql(url, toScript([step]))).toMatchObject({ code: 0 });
        for (const table of ['member', 'leaf']) {
          const role = `role${round++}`;
          await runSql(url, `delete from rolecall.outbox; update ${table} set role = '${role}'`);
          expect(await drain(url)).toContain('u1/o1');
          expect(await runSql(url, `select from rolecall.audit_log where after -> 'roles' ? '${role}'`)).not.toEqual(
            [],
          );
        }
      }
      expect([round > 4, await migrate(url)]).toEqual([true, []]);
    });

    it('is left as it is while a publication lists the table that becomes unlogged', async () => {
      const url = await released();
      await runSql(url, 'create publication some_tables for table rolecall.drainer');
      const refusal = await migrate(url).catch((error) => error.message);
      await runSql(url, refusal.split('Nothing was changed. Run: ')[1]);
      expect(await migrate(url)).not.toEqual([]);
    });

    it('keeps its owner when a superuser upgrades it, and shortens a long backlog to one row', async () => {
      const handOver = ['"user"', 'organization', 'member'].map((table) => `alter table ${table} owner to former;`);
      await runSql(postgres().url, 'create role former login');
      const url = await released(
        `select current_database() as name \\gset\ngrant create on database :name to former; grant create on schema public to former;
         ${handOver.join('')} set role former;`,
      );
      await runSql(url, 'insert into rolecall.outbox (user_id) select n from generate_series(1, 20000) n');
      await migrate(url);
      expect(await runSql(url, 'select user_id, organization_id from rolecall.outbox')).toEqual([
        { user_id: null, organization_id: null },
      ]);
      await warmUp(await replicaOn(url));
      await migrate(as(url, 'former'), { down: true, dropData: true });
      expect((await catalog(url)).join()).not.toMatch(/rolecall[._](?!service)/);
    });
  });
}
