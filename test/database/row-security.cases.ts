import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import { mapSource } from '#directory';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { database } from '../migrate/database.fixture.js';
import { eventually } from '../support/eventually.js';
import { migrate } from '../support/migrate.js';
import { runSql } from '../support/schema.js';
import { startPostgres, type TestPostgres } from '../support/servers.js';
import { admitService, as, SERVICE } from '../support/service-role.js';
import { ask, startInProcess } from './in-process.js';
import { answers, CHECK, DEMOTE, migrated, own, PEOPLE, replicaOn, warmUp, doctor } from './world.js';

const PER_USER = `
  create schema auth;
  create function auth.uid() returns text stable language sql as $$ select current_setting('request.jwt.claim.sub', true) $$;
  alter table member enable row level security; create policy own on member using ("userId" = (select auth.uid()))`;

export function rowSecurityCases(postgres: () => TestPostgres) {
  describe('row security', () => {
    it('for each user is refused by migrate, doctor and a replica, which say what to do', async () => {
      const url = await database(postgres());
      await runSql(url, `${PEOPLE}; ${PER_USER}`);
      const before = await runSql(url, `select to_regnamespace('rolecall') as schema`);
      const refusal = await migrate(url).catch((error) => error.message);
      expect(refusal).toMatch(/policy "own" on public.member calls uid\(\)/);
      expect(await runSql(url, `select to_regnamespace('rolecall') as schema`)).toEqual(before);
      expect(await doctor(url)).toMatchObject({ code: 1, stdout: expect.stringMatching(/error +tables.*calls uid/) });
      await expect(replicaOn(url)).rejects.toThrow(refusal);

      await runSql(url, refusal.split('Run: ')[1]);
      await migrate(url);
      await warmUp(await replicaOn(url));
      expect((await doctor(url)).code).toBe(0);
    });

    it.each([
      ['the clock', `"createdAt" <= now()`],
      ['public.organization', `"organizationId" in (select id from organization)`],
      ['whatever is_free() does', 'is_free(role)'],
      ['current_setting', `role <> current_setting('app.hidden')`],
    ])('that reads %s costs the cache, and not the answer', async (input, condition) => {
      const url = await migrated(postgres());
      await runSql(
        url,
        `alter database ${new URL(url).pathname.slice(1)} set app.hidden = 'x';
         create function is_free(text) returns boolean immutable language plpgsql as 'begin return true; end';
         alter table member enable row level security; create policy shown on member using (${condition})`,
      );
      const replica = await replicaOn(url);
      expect(replica.status()).toMatchObject({ mode: 'direct', modeReason: expect.stringContaining(`reads ${input}`) });
      expect(await answers(replica)).toEqual(['granted', 'granted']);
      await expect(migrate(url)).rejects.toThrow(`reads ${input}`);
    });

    it.each([
      `current_setting('app.user', true) is null or "userId" = current_setting('app.user', true)`,
      `"userId" = current_setting('app.user', true) or (role = 'x' or current_user in ('${SERVICE}', 'a) OR (b'))`,
      `coalesce(current_setting('app.user', true), '') = ''`,
    ])('that shows the service every row is no obstacle: %s', async (condition) => {
      const url = await database(postgres());
      await runSql(
        url,
        `${PEOPLE}; alter table member enable row level security; create policy own on member using (${condition})`,
      );
      await migrate(url);
      await warmUp(await replicaOn(url));
    });

    it.each([
      `current_user = 'another' or "userId" = current_setting('app.user', true)`,
      `current_setting('app.user', true) is null and role = 'x'`,
      `not (current_user = '${SERVICE}' or role = 'x')`,
      `role is null or "userId" = current_user`,
      `case when current_user = 'a' or current_user = '${SERVICE}' or current_user = 'b' then role = 'x' else true end`,
      `role = 'y' or case when current_user = 'a' or current_user = '${SERVICE}' or current_user = 'b' then role = 'x' end`,
      `"userId" = said_to_be_immutable()`,
    ])('that may hide rows from the service is refused: %s', async (condition) => {
      const url = await migrated(postgres());
      await runSql(
        url,
        `create function said_to_be_immutable() returns text immutable language sql as $$ select current_setting('app.user', true) $$;
         alter table member enable row level security; create policy own on member using (${condition})`,
      );
      await expect(replicaOn(url)).rejects.toThrow('may hide rows');
    });

    it("that is open by the role's name closes when the role is renamed", async () => {
      const url = await migrated(postgres());
      await runSql(
        url,
        `create role named login in role ${SERVICE}; alter table member enable row level security;
         create policy own on member using (current_user = 'named' or role = 'x')`,
      );
      const replica = await own(startInProcess(as(url, 'named')));
      await warmUp(replica);
      await runSql(url, 'alter role named rename to renamed');
      expect(await answers(replica)).not.toContain('granted');
    });

    it('goes by the settings of the service role, and follows those of the whole server', async () => {
      const server = await own(startPostgres());
      const url = await database(server);
      await admitService(url);
      await runSql(
        url,
        `${PEOPLE}; alter role ${SERVICE} set app.trusted = 'on'; alter table member enable row level security;
         create policy own on member using (current_setting('app.trusted', true) = 'on' or "userId" = current_user);
         create policy narrow on member as restrictive using (current_setting('app.hide', true) is distinct from 'on' or role = 'x')`,
      );
      await migrate(url);
      const replica = await replicaOn(url);
      const serverWide = async (value: string) => {
        appendFileSync(join(server.dataDir, 'postgresql.conf'), `app.hide = '${value}'\n`);
        await runSql(url, 'select pg_reload_conf()');
      };
      await warmUp(replica);
      await serverWide('on');
      await eventually(async () => expect(await answers(replica)).not.toContain('granted'));
      await serverWide('off');
      await warmUp(replica);
    });

    it("on Rolecall's own tables changes nothing, unless their policies are removed", async () => {
      const url = await migrated(postgres());
      const replica = await replicaOn(url);
      await runSql(
        url,
        `do $$ declare t regclass; begin
           for t in select oid from pg_class where relnamespace = 'rolecall'::regnamespace and relkind = 'r' loop
             execute format('alter table %s enable row level security, force row level security', t);
           end loop; end $$`,
      );
      await replica.changes.sync();
      await warmUp(replica);
      await runSql(url, DEMOTE);
      expect(await answers(replica)).toEqual(['missing_permission', 'missing_permission']);
      await runSql(url, 'drop policy by_rights on rolecall.outbox');
      await replica.changes.sync();
      expect(replica.status()).toMatchObject({
        mode: 'direct',
        modeReason: expect.stringContaining('rolecall.outbox'),
      });
      await runSql(url, 'drop policy by_rights on rolecall.grants');
      await replica.changes.sync();
      expect(await ask(replica, CHECK)).toMatch(/^unavailable: .*hides every row of rolecall.grants/);
    });

    it('under a view is that of its owner, and the replica needs no right on what lies beneath', async () => {
      const url = await database(postgres());
      await admitService(url);
      await runSql(
        url,
        `${PEOPLE}; create schema auth; alter table "user" set schema auth; alter table auth."user" enable row level security;
         create view "user" as select id, (to_jsonb(u) ->> 'banned')::boolean as banned from auth."user" u`,
      );
      const folder = createTempFolder('source');
      await own({ close: folder.remove });
      const mapping = 'watch: [{ table: auth.user, userId: id, columns: [role] }]';
      const ROLECALL_SOURCE = join(folder.path, 'source.yaml');
      writeFileSync(ROLECALL_SOURCE, mapping);
      await migrate(url, { source: (db) => mapSource(db, mapping, 'source.yaml') });
      await runSql(url, `revoke all on schema auth from ${SERVICE}`);
      const replica = await replicaOn(url, { ROLECALL_SOURCE });
      await warmUp(replica);
      await runSql(url, 'update auth."user" set banned = true');
      expect(await answers(replica)).toEqual(['user_disabled', 'user_disabled']);

      await runSql(url, 'alter view "user" set (security_invoker)');
      const refusal = expect.stringContaining('hides every row of auth.user');
      expect(await answers(replica)).toEqual([refusal, refusal]);
    });
  });
}
