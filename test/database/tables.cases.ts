import { describe, expect, it } from '@jest/globals';
import { findDeadRows } from '#changes';
import { Housekeeping, People } from '#store';
import { createBetterAuth } from '../support/better-auth.js';
import { eventually } from '../support/eventually.js';
import { migrate } from '../support/migrate.js';
import { startReplica } from '../support/replica.js';
import { insertMember, runSql } from '../support/schema.js';
import { startNats, type TestPostgres } from '../support/servers.js';
import { admitService, SERVICE } from '../support/service-role.js';
import { status, UNVERIFIED } from '../support/stack.js';
import { ask } from './in-process.js';
import { answers, CHECK, DEMOTE, migrated, own, replicaOn, session, warmUp, doctor } from './world.js';

export function tableCases(postgres: () => TestPostgres) {
  describe('a running replica', () => {
    it.each(['triggers', 'events'])(
      "in %s mode honours a ban once Better Auth's admin plugin is added",
      async (mode) => {
        const url = await postgres().createDatabase();
        await (await createBetterAuth(url, { admin: false })).close();
        await insertMember(url, 'u1', 'o1', 'staff');
        await (mode === 'triggers' ? migrate(url) : admitService(url));
        const replica = await replicaOn(url);
        await warmUp(replica);
        expect(replica.changes.mode).toBe(mode);

        await (await createBetterAuth(url)).close();
        await runSql(url, 'update "user" set banned = true');
        expect(await ask(replica, { ...CHECK, consistency: 'strong' })).toBe('user_disabled');
        await eventually(async () => expect(await ask(replica, CHECK)).toBe('user_disabled'));

        await migrate(url);
        await runSql(url, 'update "user" set banned = false');
        await eventually(() => expect(replica.changes.mode).toBe('triggers'));
        await warmUp(replica);
      },
    );

    it('goes unready with the true reason while it cannot read the tables, and then carries on', async () => {
      const url = await migrated(postgres());
      const replica = await own(startReplica({ DATABASE_URL: url, ...UNVERIFIED }));
      await runSql(url, 'alter table member alter role type bytea using role::bytea');
      const cause = expect.stringContaining('public.member.role has the type bytea');
      await eventually(async () =>
        expect(await replica.request('GET', '/readyz')).toMatchObject({ status: 503, body: { detail: cause } }),
      );
      expect(await status(replica)).toMatchObject({ ready: false, problem: cause, dependencies: { postgres: 'up' } });
      for (const answer of [
        await replica.check(CHECK),
        await replica.request('GET', '/v1/organizations/o1/members'),
        await replica.request('POST', '/v1/admin/roles', { organizationId: 'o1', name: 'lead' }),
      ]) {
        expect(answer).toMatchObject({ status: 503, body: { detail: cause } });
      }

      await runSql(url, 'alter table member alter role type text using convert_from(role, $$utf8$$)');
      await eventually(async () => expect((await replica.request('GET', '/readyz')).status).toBe(200));
      expect((await replica.check(CHECK)).body.allowed).toBe(true);
      expect(replica.logs()).toMatch(/No check can be answered[^]*are now read as/);
    });

    it('carries on when ids change from text to uuid', async () => {
      const url = await migrated(postgres());
      const replica = await replicaOn(url);
      await warmUp(replica);
      const [{ id }] = await runSql(
        url,
        `drop table session, account, invitation; alter table member drop constraint "member_userId_fkey";
         alter table "user" alter id type uuid using md5(id)::uuid;
         alter table member alter "userId" type uuid using md5("userId")::uuid; select "userId" as id from member`,
      );
      expect(await answers(replica)).toEqual(['unknown_user', 'unknown_user']);
      await warmUp(replica, { ...CHECK, userId: id });
      expect((await replica.permissions.listMembers({ organizationId: 'o1' })).data).toMatchObject([{ userId: id }]);
    });

    it('looks at altered tables although it may open no further connection', async () => {
      const url = await migrated(postgres());
      const replica = await replicaOn(url);
      await warmUp(replica);
      await runSql(
        url,
        `alter database ${new URL(url).pathname.slice(1)} connection limit 0; alter table member add note text; ${DEMOTE}`,
      );
      expect(await answers(replica)).toEqual(['missing_permission', 'missing_permission']);
    });

    it("forgets what it knew when a copy of the database takes the database's name", async () => {
      const [url, nats] = [await migrated(postgres()), await own(startNats())];
      const name = new URL(url).pathname.slice(1);
      await (await replicaOn(url, { NATS_URL: nats.url })).close();
      await runSql(postgres().url, `create database ${name}_copy template ${name}`);
      const replica = await replicaOn(url, { NATS_URL: nats.url });
      const promoted = { ...CHECK, permission: 'org:manage' };
      await runSql(url, `update member set role = 'admin'`);
      await replica.changes.sync();
      await warmUp(replica, promoted);
      await runSql(postgres().url, `drop database ${name} with (force)`);
      await runSql(postgres().url, `alter database ${name}_copy rename to ${name}`);
      await eventually(async () =>
        expect(await answers(replica, promoted)).toEqual(['missing_permission', 'missing_permission']),
      );
    });

    it('names a right that it has lost on its own tables', async () => {
      const url = await migrated(postgres());
      const replica = await replicaOn(url);
      await runSql(url, `revoke all on schema rolecall from ${SERVICE}`);
      const refusal = expect.stringMatching(/^unavailable: .*permission denied for schema rolecall/);
      expect([...(await answers(replica)), replica.ready(), replica.changes.mode]).toEqual([
        refusal,
        refusal,
        false,
        'direct',
      ]);
      await migrate(url);
      await warmUp(replica);
    });

    it('prunes the audit log and retires orphaned roles with the rights that --grant gives', async () => {
      const url = await migrated(postgres());
      await runSql(
        url,
        `insert into rolecall.audit_log (action, at) values ('old', now() - interval '2 days');
         insert into rolecall.custom_roles (organization_id, name) values ('gone', 'lead'), ('o1', 'lead')`,
      );
      const { store, directory } = await replicaOn(url);
      const work = new Housekeeping(store, new People(directory));
      await work.retireOrphans();
      await work.pruneAudit(86_400_000);
      expect(await runSql(url, 'select action, organization_id from rolecall.audit_log')).toEqual([
        { action: 'roles.orphaned', organization_id: 'gone' },
      ]);
    });
  });

  describe('with an old snapshot open', () => {
    it('a barrier passes over the dead rows, misses no late commit, and doctor names the holder', async () => {
      const url = await migrated(postgres());
      const [holder, late, reader] = [await session(url), await session(url), await session(url)];
      const { pid } = (await holder.query('select pg_backend_pid() as pid')).rows[0];
      await holder.query('begin isolation level repeatable read');
      await holder.query('select 1');
      await runSql(url, 'select pg_current_xact_id()');
      await late.query(`begin; ${DEMOTE}`);
      await runSql(url, 'insert into rolecall.outbox (user_id) select n from generate_series(1, 60000) n');
      const replica = await replicaOn(url);

      const pages = async () => {
        const { rows } = await reader.query('explain (analyze, buffers, format json) select rolecall.waiting(1001)');
        const { Plan } = rows[0]['QUERY PLAN'][0];
        return Plan['Shared Hit Blocks'] + Plan['Shared Read Blocks'];
      };
      await eventually(async () => expect(await pages()).toBeLessThan(20));
      await warmUp(replica);
      await late.query('commit');
      expect(await answers(replica)).toEqual(['missing_permission', 'missing_permission']);

      await eventually(async () => expect((await findDeadRows(reader)).rows).toBeGreaterThan(50_000));
      expect((await doctor(url)).stdout).toMatch(new RegExp(`warning +outbox .*dead rows.*\\n.*pid ${pid}\\b`));
    });
  });
}
