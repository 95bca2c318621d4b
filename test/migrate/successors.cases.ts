import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { migrate, Session } from '#db';
import { Directory, mapSource } from '#directory';
import { FactsReader } from '#permissions';
import { loadPolicy } from '#policy';
import { CustomRoles, Grants, Housekeeping, People, Store } from '#store';
import { answers, migrated, own, psql, replicaOn, warmUp } from '../database/world.js';
import { eventually } from '../support/eventually.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { admitService } from '../support/service-role.js';
import { connect, database, PEOPLE } from './database.fixture.js';

const policy = loadPolicy(readFileSync('policies/default.yaml', 'utf8'), 'default.yaml');
const RELEASED = readFileSync(new URL('../database/released.sql', import.meta.url), 'utf8');

const DATED = ', created_at timestamp default clock_timestamp()';
const MEMBERS = `create table members (user_id text, organization_id text, role text);
  insert into members values ('u', 'x', 'clerk')`;
const MAPPING = `preset: none
users: { table: users }
organizations: { table: organizations }
members: { table: members }`;

/** The same for the users and the organizations, whose table is `T`. */
const both = (text: string) => ['users', 'organizations'].map((table) => text.replaceAll('T', table)).join(';');
const ADD = `insert into T (id) values ('x')`;

const partitioned = (more: string) => `
  create table T (id text, region text default 'a' ${more}) partition by list (region);
  create table T_a partition of T for values in ('a'); create table T_b partition of T for values in ('b')`;

export function successorCases(postgres: () => TestPostgres) {
  async function open(url: string, mapping: string) {
    const { db, client } = await own(Session.open(url));
    await client.query('set jit = off');
    const goal = { source: (db) => mapSource(db, mapping, 'source.yaml') };
    const [store, directory] = [new Store(db), new Directory(db, await goal.source(db))];
    const people = new People(directory);
    const [roles, grants] = [new CustomRoles(store, people, () => policy), new Grants(store, people, () => policy)];
    const grant = (userId: string) => grants.create({ userId, role: 'superadmin', grantedBy: 'a', reason: 'b' }, {});
    const clerk = (organizationId: string) =>
      roles.create({ name: 'clerk', organizationId, permissions: ['data:read'] }, {});
    const holds = async (subject, permission) => {
      const [{ facts }] = await new FactsReader(directory, () => true).load([subject], Date.now());
      return policy.resolve(facts).permissions.includes(permission);
    };
    const sweep = () => new Housekeeping(store, people).retireOrphans();
    return { goal, store, people, roles, grants, grant, clerk, holds, sweep };
  }

  /** The user x has a grant, and the organization x a custom role. */
  async function start(tables: string, mapping = MAPPING) {
    const url = await database(
      postgres(),
      `${both(`${tables}; ${ADD}`)}; ${MEMBERS}; insert into users (id) values ('u')`,
    );
    const world = await open(url, mapping);
    const { goal, store, people, roles, grants, grant, clerk, holds, sweep } = world;
    await migrate(url, goal);
    let [granted, role] = [await grant('x'), await clerk('x')];
    const renew = async () => {
      await grants.revoke(granted.id, {});
      [granted, role] = [await grant('x'), await roles.update(role.id, {}, {})];
    };
    const verdicts = async () => [
      await holds({ userId: 'x' }, 'users:manage'),
      (await grants.get(granted.id)).status === 'active',
      await holds({ userId: 'u', organizationId: 'x' }, 'data:read'),
      (await roles.get(role.id)).status === 'active',
      (await store.definitions('x', people.findOrphans)).length > 0,
    ];
    /** Every reader must agree, before housekeeping and after it. */
    async function expectAfter(change: string | (() => Promise<unknown>), outcome: 'kept' | 'ended') {
      await (typeof change === 'string' ? runSql(url, both(change)) : change());
      const before = await verdicts();
      await sweep();
      expect([change, before, await verdicts()]).toEqual([change, ...Array(2).fill(Array(5).fill(outcome === 'kept'))]);
      await renew();
    }
    return { ...world, url, renew, expectAfter, run: (text: string) => runSql(url, both(text)) };
  }

  const whileDeleting = ({ url, renew, run }) =>
    async function grantedWhileDeleting() {
      const deleter = await own(connect(url));
      await deleter.query(`begin; ${both(`delete from T where id = 'x'`)}`);
      await renew();
      await deleter.query('commit');
      await run(ADD);
    };
  const REPLACE = `delete from T where id = 'x'; ${ADD}`;

  describe('a platform grant and a custom role', () => {
    it('go by the creation time, whatever the triggers saw', async () => {
      const world = await start(partitioned(DATED));
      const { url, goal, run, sweep, expectAfter } = world;
      await expectAfter(`update T set region = 'b'; update T set region = 'a'`, 'kept');
      await expectAfter('truncate T_b', 'kept');
      await expectAfter(async function reloadedAroundHousekeeping() {
        await run('create table T_copy as table T; truncate T');
        await sweep();
        await run('insert into T table T_copy');
      }, 'kept');
      await expectAfter(REPLACE, 'ended');
      await expectAfter(`delete from T where id = 'x'; insert into T values ('x', 'a', null)`, 'ended');
      await expectAfter(`delete from T where id = 'x'; insert into T values ('x', 'a', '2001-01-01')`, 'ended');
      await expectAfter(whileDeleting(world), 'ended');
      await expectAfter(async function replacedWhileLocked() {
        const holder = await own(connect(url));
        await holder.query('begin; lock table rolecall.departures in share mode');
        await run(REPLACE);
        await holder.query('rollback');
      }, 'ended');
      await expectAfter(`alter table T_a disable trigger all; ${REPLACE}`, 'ended');
      await expectAfter(async function replacedWhileDown() {
        await migrate(url, { down: true });
        await run(REPLACE);
        await migrate(url, goal);
      }, 'ended');
      await expectAfter(
        `drop table T_a; create table T_a partition of T for values in ('a'); insert into T (id) values ('x'), ('u')`,
        'ended',
      );
    });

    it('go by the departures of their own id where there is no creation time', async () => {
      const world = await start(partitioned(''));
      const { url, goal, run, expectAfter } = world;
      await expectAfter('set transaction isolation level serializable; truncate T_b', 'kept');
      await expectAfter(`insert into T values ('y', 'b'); truncate T_b`, 'kept');
      await expectAfter(REPLACE, 'ended');
      await expectAfter(whileDeleting(world), 'ended');
      const AGAIN = `truncate T; insert into T (id) values ('x'), ('u')`;
      await expectAfter(AGAIN, 'ended');
      await expectAfter(`set transaction isolation level serializable; ${AGAIN}`, 'ended');
      await expectAfter(async function deletedWhileDown() {
        await migrate(url, { down: true });
        await run(`delete from T where id = 'x'`);
        await migrate(url, goal);
        await run(ADD);
      }, 'ended');
      await expectAfter(async function downAndUp() {
        await migrate(url, { down: true });
        await migrate(url, goal);
      }, 'kept');
    });

    it.each([
      ['by their ids', (table, key) => `{ table: ${table}, ${key}: id }`],
      ['with no key', (table) => `{ table: ${table} }`],
    ])('outlive a side row under a view whose tables are watched %s', async (name, watch) => {
      const watches = Object.entries({ users: 'userId', organizations: 'organizationId' }).flatMap(([table, key]) =>
        ['main', 'side'].map((part) => watch(`${table}_${part}`, key)),
      );
      const { expectAfter } = await start(
        `create table T_main (id text primary key); create table T_side (id text primary key references T_main, ok bool);
         create view T as select id from T_main where id not in (select id from T_side where not ok)`,
        `${MAPPING}\nwatch: [${watches.join(', ')}]`,
      );
      await expectAfter(`insert into T_side values ('x', true); delete from T_side; truncate T_side`, 'kept');
      if (name === 'by their ids') await expectAfter(REPLACE, 'ended');
    });

    it('give nothing through a parent that is a predecessor’s, until that is adopted too', async () => {
      const { run, roles, grants, holds, store, people } = await start(`create table T (id text primary key ${DATED})`);
      const [clerk] = (await roles.list({ organizationId: 'x', limit: 100 })).items.filter(({ builtIn }) => !builtIn);
      const parent = await roles.create({ name: 'temp', organizationId: 'x', parent: 'viewer' }, {});
      await roles.update(clerk.id, { parent: 'temp' }, {});
      await run(REPLACE);
      await expect(roles.create({ name: 'heir', organizationId: 'x', parent: 'temp' }, {})).rejects.toThrow('orphaned');
      const state = async () => [
        await holds({ userId: 'u', organizationId: 'x' }, 'data:read'),
        (await roles.get(clerk.id)).status,
        (await store.definitions('x', people.findOrphans)).map(({ name, parent }) => `${name} ${parent}`),
      ];
      expect((await roles.update(clerk.id, {}, {})).status).toBe('orphaned');
      expect(await state()).toEqual([false, 'orphaned', []]);
      await roles.update(parent.id, {}, {});
      expect(await state()).toEqual([true, 'active', ['clerk viewer', 'temp viewer']]);
      expect((await grants.list({ limit: 9 })).items.map(({ status }) => status)).toEqual(['ended']);
    });

    it('of the last release pass to no successor, before the upgrade or after it, and none is deleted', async () => {
      const url = await database(postgres());
      await admitService(url);
      await psql(url, RELEASED);
      await runSql(url, `${PEOPLE}; insert into member values ('m2', 'o2', 'u1', 'clerk', now())`);
      const { grant, clerk, holds, roles, grants } = await open(url, 'preset: better-auth');
      for (const n of [1, 2]) await Promise.all([grant(`u${n}`), clerk(`o${n}`)]);
      const remake = (n: number, time: string) =>
        runSql(
          url,
          `delete from "user" where id = 'u${n}'; delete from organization where id = 'o${n}';
           insert into "user" (id, name, email, "emailVerified", "createdAt") values ('u${n}', '', 'u${n}', true, ${time});
           insert into organization (id, name, slug, "createdAt") values ('o${n}', '', 'o${n}', ${time})`,
        );
      const state = async () => [
        await holds({ userId: 'u1' }, 'users:manage'),
        await holds({ userId: 'u2' }, 'users:manage'),
        ...(await grants.list({ limit: 9 })).items.toReversed().map(({ status }) => status),
        ...(await roles.list({ limit: 99 })).items.filter(({ builtIn }) => !builtIn).map(({ status }) => status),
      ];
      await remake(2, `now() + '5ms'`);
      expect(await state()).toEqual([true, false, 'active', 'ended', 'active', 'orphaned']);
      await migrate(url);
      expect([await migrate(url), await state()]).toEqual([[], [true, false, 'active', 'ended', 'active', 'orphaned']]);

      // What a released replica adds during the rollout is marked by the next run.
      await runSql(
        url,
        `insert into rolecall.grants (user_id, role, granted_by, reason) values ('u1', 'superadmin', '', '')`,
      );
      expect(await migrate(url)).toHaveLength(1);
      await runSql(url, 'alter table "user" disable trigger user; alter table organization disable trigger user');
      await remake(1, `'2001-01-01'`);
      expect(await state()).toEqual([false, false, 'ended', 'ended', 'ended', 'orphaned', 'orphaned']);
    });

    it('leave the cache with a new creation time, and give no answer while the departures are lost', async () => {
      const url = await migrated(postgres());
      await (await open(url, 'preset: better-auth')).grant('u2');
      const check = { userId: 'u2', permission: 'users:manage' };
      const replica = await replicaOn(url);
      await warmUp(replica, check);
      await runSql(url, `update "user" set "createdAt" = '2001-01-01'`);
      expect(await answers(replica, check)).toEqual(['missing_permission', 'missing_permission']);

      await runSql(url, `alter table rolecall.departures rename to lost; update "user" set role = 'user'`);
      expect(await answers(replica, check)).toEqual(Array(2).fill(expect.stringMatching(/^unavailable.*departures/)));
      await runSql(url, 'alter table rolecall.lost rename to departures');
      await eventually(async () => expect(await answers(replica, check)).toEqual(Array(2).fill('missing_permission')));
    });
  });
}
