import { describe, expect, it } from '@jest/globals';
import { OutboxListener } from '#changes';
import { migrate } from '#db';
import { mapSource } from '#directory';
import { catalog, database, drain, plainSchema } from '../migrate/database.fixture.js';
import { runCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { admitService, as, SERVICE } from '../support/service-role.js';
import { answers, CHECK, DEMOTE, member, migrated, own, PEOPLE, replicaOn, session, warmUp } from './world.js';

const DENIED = ['missing_permission', 'missing_permission'];
const failing = (table: string, body: string) => `
  create function sabotage() returns trigger language plpgsql as $$ begin ${body}; end $$;
  create trigger sabotage before insert on rolecall.${table} for each row execute function sabotage()`;

const SABOTAGE = [
  ['a constraint refuses the row', 'alter table rolecall.outbox add check (false) not valid'],
  ['a trigger raises an error', failing('outbox', `raise 'no'`)],
  ['a trigger fails an assertion', failing('outbox', 'assert false')],
  ['a trigger swallows the row', failing('outbox', 'return null')],
  ['a rule swallows the row', 'create rule swallow as on insert to rolecall.outbox do instead nothing'],
  ['the outbox has a new column that needs a value', 'alter table rolecall.outbox add more int not null'],
  ['the outbox is gone', 'drop table rolecall.outbox'],
  ['the sequence is gone too', 'drop table rolecall.outbox; drop sequence rolecall.missed'],
  ['the triggers run as a role with no rights', 'alter function rolecall.capture owner to pg_monitor'],
  ['the audit log refuses the row', 'alter table rolecall.audit_log add check (false) not valid'],
  ['the audit log is gone', 'drop table rolecall.audit_log'],
];

export function writerCases(postgres: () => TestPostgres) {
  describe('a writer', () => {
    it.each(SABOTAGE)('succeeds, and its change is not lost, when %s', async (_name, sabotage) => {
      const url = await migrated(postgres());
      const replica = await replicaOn(url);
      await runSql(url, sabotage);
      // Each round fills the cache after the last fault, so only the write itself can empty it.
      for (let round = 0; round < 2; round++) {
        await runSql(url, `update member set role = 'staff'`);
        expect(await answers(replica)).toEqual(['granted', 'granted']);
        await runSql(url, `${member(`more${round}`, 'u2', 'o2')}; ${DEMOTE}`);
        expect(await answers(replica)).toEqual(DENIED);
      }
    });

    it('does not wait for a locked outbox, and its change holds although it commits long after', async () => {
      const url = await migrated(postgres());
      const [replica, locker, first, second] = [
        await replicaOn(url),
        await session(url),
        await session(url),
        await session(url),
      ];
      await locker.query('begin; lock table rolecall.outbox');
      await first.query(`begin; ${DEMOTE}`);
      await second.query(`begin; ${member('m2', 'u2', 'o2')}`);
      await locker.query('rollback');
      await replica.changes.sync();
      await warmUp(replica);
      await first.query('commit');
      expect(await answers(replica)).toEqual(DENIED);
      const joined = { ...CHECK, userId: 'u2', organizationId: 'o2' };
      expect(await answers(replica, joined)).toEqual(['not_member', 'not_member']);
      await second.query('commit');
      expect(await answers(replica, joined)).toEqual(['granted', 'granted']);
      await warmUp(replica, joined);
    });

    it.each([
      ['a plain table', ''],
      ['a partitioned one', 'partition by list (organization_id); create table rest partition of members default'],
    ])('spends two subtransaction ids on 70 role writes to %s, and loses none of them', async (_name, layout) => {
      const url = await database(postgres(), plainSchema('text', layout));
      await migrate(url);
      const writer = await session(url);
      await writer.query('begin');
      for (let n = 0; n < 70; n++) await writer.query(`insert into members values ($1, 'o', 'staff')`, [n]);
      const { rows } = await writer.query(`select subxact_count, subxact_overflowed
        from pg_stat_get_backend_idset() id, pg_stat_get_backend_subxact(id) where pg_stat_get_backend_pid(id) = pg_backend_pid()`);
      await writer.query('commit');
      expect(rows).toEqual([{ subxact_count: 2, subxact_overflowed: false }]);
      expect(await drain(url)).toHaveLength(70);
      expect(await runSql(url, 'select from rolecall.audit_log')).toHaveLength(70);
    });

    it.each([
      ['a plain table', ''],
      ['a partitioned one', 'partition by list (organization_id); create table rest partition of members default'],
    ])('to %s is recorded exactly, whatever a column that is not read holds', async (_name, layout) => {
      const url = await database(postgres(), `${plainSchema('text', layout)} alter table members add notes json`);
      await migrate(url);
      const long = `(select to_json(string_agg(md5(n::text), '')) from generate_series(1, 2000) n)`;
      for (const notes of [String.raw`'"\ud83d"'`, String.raw`'"\u0000"'`, long]) {
        await runSql(url, `truncate rolecall.audit_log; insert into members values ('u', 'o', 'staff', ${notes})`);
        expect(await drain(url)).toEqual(['u/o']);
        await runSql(url, 'update members set notes = notes; delete from members where false');
        expect(await drain(url)).toEqual([]);
        await runSql(url, `update members set role = 'admin'; update members set user_id = 'v'; delete from members`);
        expect(await drain(url)).toEqual(['u/o', 'u/o', 'v/o', 'v/o']);
        const entries = `select concat(user_id, before -> 'roles', after -> 'roles') as line from rolecall.audit_log order by id`;
        expect((await runSql(url, entries)).map(({ line }) => line)).toEqual([
          'u[]["staff"]',
          'u["staff"]["admin"]',
          'u["admin"][]',
          'v[]["admin"]',
          'v["admin"][]',
        ]);
      }
    });

    it('names a char(n) id and role without their padding, as they are read', async () => {
      const url = await database(
        postgres(),
        'create table people (id char(9), role char(9)); create view users as select id::text, role from people',
      );
      const mapping = 'preset: none\nusers: { table: users }\nwatch: [{ table: people, userId: id, role: role }]';
      await migrate(url, { source: (db) => mapSource(db, mapping, 'source.yaml') });
      await runSql(url, `insert into people values ('u1', 'admin'); delete from people`);
      expect(await drain(url)).toEqual(['u1/*', 'u1/*']);
      expect(await runSql(url, 'select user_id, after from rolecall.audit_log order by id limit 1')).toEqual([
        { user_id: 'u1', after: { roles: ['admin'] } },
      ]);
    });

    it('may add a partition, whose writes are watched and audited from the start', async () => {
      const url = await database(
        postgres(),
        `${plainSchema('text', 'partition by list (organization_id)')} insert into users values ('u1'); insert into organizations values ('o1');
         create role keeper login; alter table members owner to keeper; grant create on schema public to keeper`,
      );
      await admitService(url);
      await migrate(url, { grant: SERVICE });
      const replica = await replicaOn(url);
      const keeper = await session(as(url, 'keeper'));
      await keeper.query(
        `create table late partition of members default; insert into members values ('u1', 'o1', 'staff')`,
      );
      await replica.changes.sync();
      await warmUp(replica);
      await runSql(url, `set session_replication_role = replica; update late set role = 'viewer'`);
      expect(await answers(replica)).toEqual(DENIED);
      expect(await runSql(url, 'select from rolecall.audit_log')).toHaveLength(2);
      expect((await runCli(['doctor'], { env: { DATABASE_URL: as(url, SERVICE) } })).code).toBe(0);
      await keeper.query('truncate late');
      expect(await answers(replica)).toEqual(['not_member', 'not_member']);

      await keeper.query('alter table late disable trigger user');
      await migrate(url);
      expect(await migrate(url)).toEqual([]);
      await replica.changes.sync();
      expect(replica.changes.mode).toBe('triggers');
    });

    it('may attach a partitioned table that was watched, and hand the table to another owner', async () => {
      const url = await database(postgres(), plainSchema('text', 'partition by list (organization_id)'));
      const name = new URL(url).pathname.slice(1);
      await runSql(
        url,
        `create role fitter login; create role heir login; grant create on database ${name} to fitter; grant create on schema public to heir;
         create table rest partition of members default; grant select, trigger on all tables in schema public to fitter`,
      );
      const asFitter = () => migrate(as(url, 'fitter'));
      await asFitter();
      await runSql(
        url,
        `alter table members rename to former; create table members (like former) partition by list (role);
        grant select, trigger on members to fitter`,
      );
      await asFitter();
      await runSql(
        url,
        'alter table members attach partition former default; alter table members owner to heir; alter table former owner to heir',
      );
      await asFitter();
      await runSql(
        as(url, 'heir'),
        `create table late partition of former for values in ('o'); insert into members values ('u', 'o', 'staff')`,
      );
      expect(await drain(url)).toContain('u/o');
      expect(await asFitter()).toEqual([]);

      const { stdout } = await runCli(['migrate'], { env: { DATABASE_URL: as(url, 'fitter') } });
      await runSql(url, stdout.match(/drop trigger .*;/g).join(''));
      await runSql(url, `truncate rolecall.audit_log; insert into members values ('v', 'o', 'staff'); truncate rest`);
      const actions = await runSql(url, 'select action from rolecall.audit_log order by 1');
      expect(actions).toEqual([{ action: 'member.roles_changed' }, { action: 'roles.bulk_changed' }]);
    });

    it("may have a trigger of its own whose name ends as Rolecall's do", async () => {
      const url = await database(postgres(), plainSchema('text', 'partition by list (organization_id)'));
      await migrate(url);
      await runSql(
        url,
        'create trigger count_rows_1 before update on members for each row execute function suppress_redundant_updates_trigger()',
      );
      expect(await migrate(url)).toEqual([]);
    });

    it('leaves a bounded trace of a bulk write to a partitioned table', async () => {
      const layout = 'partition by list (organization_id); create table rest partition of members default';
      const url = await database(postgres(), plainSchema('text', layout));
      await migrate(url);
      await runSql(url, `insert into members select n, 'o', 'staff' from generate_series(1, 3000) n`);
      const keys = await drain(url);
      expect([keys.length, keys[0]]).toEqual([1001, '*/*']);
      expect(await runSql(url, 'select action, count(*)::int from rolecall.audit_log group by 1 order by 1')).toEqual([
        { action: 'member.roles_changed', count: 100 },
        { action: 'roles.bulk_changed', count: 1 },
      ]);
    });

    it.each([
      ['the change of a cached user', DEMOTE],
      ['a change to an organization', `delete from organization where id = 'o2'`],
      [
        'a long backlog',
        `insert into "user" (id, name, email, "emailVerified")
         select 'demo' || n, 'Demo', n || '@example.test', true from generate_series(1, 300) n`,
      ],
      ['an outbox that it cannot read', 'drop function rolecall.waiting'],
    ])('passes over uncached users, and hears %s, while another has the turn to notify', async (_, statement) => {
      const url = await migrated(postgres());
      await runSql(
        url,
        `insert into organization (id, name, slug, "createdAt") values ('o2', 'Demo', 'o2', now()) on conflict do nothing`,
      );
      await drain(url);
      const holder = await session(url);
      await holder.query(`begin; update "user" set role = 'demo' where id = 'u2'`);
      let heard = 0;
      const asked = [];
      const isCached = (userId) => asked.push(userId) && userId === 'u1';
      const listener = new OutboxListener({ connectionString: url }, () => heard++, undefined, {
        hasOutbox: () => true,
        isCached,
      });
      await own({ close: () => listener.stop() });
      listener.start();
      await runSql(
        url,
        `insert into "user" (id, name, email, "emailVerified") values ('new', 'Demo', 'new@example.test', true)`,
      );
      await eventually(() => expect(asked).toContain('new'));
      expect([heard, listener.isWaiting('new'), listener.isWaiting('u1')]).toEqual([0, true, false]);
      await runSql(url, statement);
      await eventually(() => expect(heard).toBeGreaterThan(0));
    });

    it('that stays open does not have a replica call for one barrier after another', async () => {
      const url = await migrated(postgres());
      await (await session(url)).query(`begin; update "user" set role = 'demo' where id = 'u2'`);
      const count = { heard: 0, looks: 0 };
      const interest = { hasOutbox: () => count.looks++ < 0, isCached: () => true };
      const listener = new OutboxListener({ connectionString: url }, () => count.heard++, undefined, interest);
      await own({ close: () => listener.stop() });
      listener.start();
      await eventually(() => expect(count.looks).toBeGreaterThan(20));
      expect(count.heard).toBeGreaterThan(0);
      expect(count.heard).toBeLessThan(count.looks / 2);
    });

    it('can map a role that is a virtual column, but not an id', async () => {
      const url = await database(
        postgres(),
        `create table users (id text primary key, boss boolean, role text generated always as (case when boss then 'admin' end),
           alias text generated always as (lower(id)));
         insert into users values ('u1', true)`,
      );
      const mapped = (users: string) => ({
        source: (db) => mapSource(db, `preset: none\nusers: ${users}`, 'source.yaml'),
      });
      await expect(migrate(url, mapped('{ table: users, id: alias }'))).rejects.toThrow('make it STORED');
      await migrate(url, mapped('{ table: users, role: role }'));
      await runSql(url, 'update users set boss = false');
      expect(await drain(url)).toEqual(['u1/*']);
    });
  });

  describe('a users table that belongs to another role, as on Supabase', () => {
    it('needs only the right to add triggers, from migrate to --down', async () => {
      const url = await database(postgres());
      await runSql(
        url,
        `create role tenant login; grant create on database ${new URL(url).pathname.slice(1)} to tenant; ${PEOPLE};
         alter table member owner to tenant; alter table organization owner to tenant; grant select on "user" to tenant`,
      );
      await admitService(url);
      await expect(migrate(as(url, 'tenant'))).rejects.toThrow('lacks TRIGGER on public."user"');
      await runSql(url, 'grant trigger on "user" to tenant');
      const before = await catalog(url);
      await migrate(as(url, 'tenant'), { grant: SERVICE });
      expect(await migrate(as(url, 'tenant'), { grant: SERVICE })).toEqual([]);

      const replica = await replicaOn(url);
      await warmUp(replica);
      await runSql(url, `update "user" set banned = true`);
      expect(await answers(replica)).toEqual(['user_disabled', 'user_disabled']);
      const skipped = expect.stringContaining('session_replication_role');
      expect(replica.status().caveat).toEqual(skipped);
      expect((await runCli(['migrate'], { env: { DATABASE_URL: as(url, 'tenant') } })).stdout).toEqual(skipped);
      const doctor = await runCli(['doctor'], { env: { DATABASE_URL: as(url, SERVICE) } });
      expect(doctor).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(/warning +triggers.*"user" under session_rep/),
      });

      await runSql(url, 'alter table "user" disable trigger rolecall_update');
      expect(await migrate(as(url, 'tenant'))).toMatchObject([{ description: 'repair the triggers on public."user"' }]);
      await replica.changes.sync();
      expect(replica.changes.mode).toBe('triggers');
      await migrate(as(url, 'tenant'), { down: true, dropData: true });
      expect(await catalog(url)).toEqual(before);
    });
  });
}
