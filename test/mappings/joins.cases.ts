import { describe, expect, it } from '@jest/globals';
import { findTriggerFaults } from '#changes';
import { eventually } from '../support/eventually.js';
import { startRedis } from '../support/servers.js';
import { withSite, type Site } from './site.js';

const PLAIN = 'create table crew_roles (crew integer, shop integer, role text);';
const PARTITIONED = `
  create table crew_roles (crew integer, shop integer, role text) partition by list (shop);
  create table crew_roles_1 partition of crew_roles for values in (1);
  create table crew_roles_2 partition of crew_roles for values in (2);`;

/** Users hold roles through crews. The second user, in a crew of their own, is a bystander. */
const crews = (roles: string, rows = '') => ({
  ddl: `
    create table people (id integer primary key); insert into people values (1), (2);
    create table shops (id integer primary key); insert into shops values (1), (2), (3);
    create table crew_users (person integer, crew integer); insert into crew_users values (2, 20);
    ${roles} insert into crew_roles values (20, 1, 'boss'); ${rows}`,
  mapping: {
    preset: 'none',
    users: { table: 'people' },
    organizations: { table: 'shops' },
    members: {
      table: 'crew_users',
      join: [{ table: 'crew_roles', match: { crew: 'crew' } }],
      userId: 'person',
      organizationId: 'crew_roles.shop',
      role: 'crew_roles.role',
    },
  },
});

const BYSTANDER = { userId: '2', organizationId: '1' };
const JOIN = 'insert into crew_users values (1, 10);';
const GIVE = `insert into crew_roles values (10, 1, 'boss');`;
const LEAVE = 'delete from crew_users where person = 1;';
const TAKE = 'delete from crew_roles where crew = 10;';
const BAR = `update crew_roles set role = 'clerk' where crew = 10;`;

/** The answer once every commit is known. It is in the cache afterwards. */
async function mayWrite(site: Site, subject = { userId: '1', organizationId: '1' }) {
  await site.catchUp();
  const { allowed } = await site.service.check({ ...subject, permission: 'doc:write' });
  expect(site.isCached(subject)).toBe(true);
  return allowed;
}

export function joinCases(url: () => string) {
  describe.each([
    ['a plain', PLAIN],
    ['a partitioned', PARTITIONED],
  ])('with %s joined table', (_, roles) => {
    it('follows two open transactions that cannot see each other, whichever commits first', async () => {
      // What is there before, the two writes, and the answers: before, between the commits, and after.
      const races: [string, string, string, boolean[]][] = [
        ['', JOIN, GIVE, [false, false, true]],
        ['', GIVE, JOIN, [false, false, true]],
        [GIVE, JOIN, TAKE, [false, true, false]],
        [GIVE, JOIN, BAR, [false, true, false]],
        [GIVE, TAKE, JOIN, [false, false, false]],
        [JOIN, GIVE, LEAVE, [false, true, false]],
        [JOIN + GIVE, LEAVE, TAKE, [true, false, false]],
        [JOIN + GIVE, TAKE, LEAVE, [true, false, false]],
      ];
      await withSite(url(), crews(roles), async (site) => {
        const writers = [await site.connect(), await site.connect()];
        await mayWrite(site, BYSTANDER);
        for (const [before, first, second, expected] of races) {
          await site.client.query(LEAVE + TAKE + before);
          // Both triggers have fired before either transaction commits.
          await writers[0].query(`begin; ${first}`);
          await writers[1].query(`begin; ${second}`);
          const answers = [await mayWrite(site)];
          for (const writer of writers) {
            await writer.query('commit');
            answers.push(await mayWrite(site));
          }
          expect({ before, first, second, answers }).toEqual({ before, first, second, answers: expected });
        }
        expect(site.isCached(BYSTANDER)).toBe(true);
      });
    });
  });

  it('sees writes to a partition, rows that move between partitions, and a partition that is added', async () => {
    await withSite(url(), crews(PARTITIONED, JOIN), async (site) => {
      const shopsAfter = async (statement: string) => {
        await site.client.query(statement);
        const shops = [];
        for (const id of ['1', '2', '3']) if (await mayWrite(site, { userId: '1', organizationId: id })) shops.push(id);
        return shops;
      };
      await mayWrite(site, BYSTANDER);
      expect(await shopsAfter('select')).toEqual([]);
      expect(await shopsAfter(`insert into crew_roles_1 values (10, 1, 'boss')`)).toEqual(['1']);
      expect(await shopsAfter('update crew_roles set shop = 2 where crew = 10')).toEqual(['2']);
      expect(await shopsAfter('update crew_roles_2 set crew = 11')).toEqual([]);
      expect(site.isCached(BYSTANDER)).toBe(true);

      expect(await shopsAfter('create table crew_roles_3 partition of crew_roles for values in (3)')).toEqual([]);
      expect(await shopsAfter(`insert into crew_roles_3 values (10, 3, 'boss')`)).toEqual(['3']);
      expect(await shopsAfter('truncate crew_roles_3')).toEqual([]);
    });
  });

  it("follows a role's permissions through three tables, in one organization and in all", async () => {
    const { ddl, mapping } = crews(PLAIN, `${JOIN} insert into crew_roles values (10, 1, 'editor');`);
    const tables = `
      create table roles (id integer, shop integer, name text);
      create table role_rights (role integer, "right" integer);
      create table rights (id integer, name text);`;
    const join = [
      { table: 'role_rights', match: { role: 'id' } },
      { table: 'rights', match: { id: 'role_rights.right' } },
    ];
    const defined = { table: 'roles', join, role: 'name', permissionName: 'rights.name' };
    const organizationRoles = [
      { ...defined, organizationId: 'shop' },
      { ...defined, organizationId: false, where: { shop: null } },
    ];
    await withSite(url(), { ddl: ddl + tables, mapping: { ...mapping, organizationRoles } }, async (site) => {
      for (const shop of [1, null]) {
        const steps: [string, boolean][] = [
          [`insert into roles values (5, ${shop}, 'editor')`, false],
          ['insert into role_rights values (5, 7)', false],
          [`insert into rights values (7, 'doc:write')`, true],
          ['update roles set shop = 2', false],
          [`update roles set shop = ${shop}`, true],
          [`update roles set name = 'author'`, false],
          [`update roles set name = 'editor'`, true],
          ['update role_rights set role = 6', false],
          ['update role_rights set role = 5', true],
          ['delete from rights', false],
          ['delete from roles; delete from role_rights', false],
        ];
        for (const [statement, expected] of steps) {
          await mayWrite(site, BYSTANDER);
          await site.client.query(statement);
          expect([shop, statement, await mayWrite(site)]).toEqual([shop, statement, expected]);
          // The bystander's role is looked up in the same rows of `roles`, and goes no further.
          if (!/ roles\b/.test(statement)) expect(site.isCached(BYSTANDER)).toBe(true);
        }
      }

      // Each new organization may get roles of the usual names.
      await mayWrite(site, BYSTANDER);
      await site.client.query(`insert into roles values (8, 3, 'boss'), (9, 3, 'editor')`);
      await site.catchUp();
      expect(site.isCached(BYSTANDER)).toBe(true);
    });
  });

  it('drops nothing for a row whose ids are null', async () => {
    const { ddl, mapping } = crews(PLAIN, 'create table invited (person integer, shop integer, role text);');
    const members = [mapping.members, { table: 'invited', userId: 'person', organizationId: 'shop' }];
    await withSite(url(), { ddl, mapping: { ...mapping, members } }, async (site) => {
      await mayWrite(site, BYSTANDER);
      await site.client.query(`insert into invited values (null, null, 'boss'), (null, 1, 'clerk')`);
      expect([await mayWrite(site), site.isCached(BYSTANDER)]).toEqual([false, true]);
      await site.client.query(`update invited set person = 1, shop = 1 where role = 'boss'`);
      expect([await mayWrite(site), site.isCached(BYSTANDER)]).toEqual([true, true]);

      // Under a view, such a row may concern anyone, so the same triggers no longer do.
      const watch = {
        table: { schema: 'app', name: 'invited' },
        userId: 'person',
        organizationId: 'shop',
        columns: [],
      };
      expect(await findTriggerFaults(site.client, [watch])).toEqual([]);
      expect(await findTriggerFaults(site.client, [{ ...watch, listed: true }])).toMatchObject(
        Array(4).fill({ fault: 'outdated' }),
      );
    });
  });

  it('forgets by the narrowest pair of a match, wherever it is written', async () => {
    const shared = `add kind kind default 'crew', add realm text default 'main'`;
    const more = `create type kind as enum ('crew'); alter table crew_users ${shared}; alter table crew_roles ${shared};`;
    const { ddl, mapping } = crews(PLAIN, JOIN + GIVE + more);
    const join = [{ table: 'crew_roles', match: { kind: 'kind', realm: 'realm', crew: 'crew' } }];
    const members = { ...mapping.members, join, where: { realm: 'main' } };
    await withSite(url(), { ddl, mapping: { ...mapping, members } }, async (site) => {
      expect([await mayWrite(site, BYSTANDER), await mayWrite(site)]).toEqual([true, true]);
      await site.client.query(`update crew_roles set realm = 'other' where crew = 10`);
      expect([await mayWrite(site), site.isCached(BYSTANDER)]).toEqual([false, true]);
    });
  });

  it('sees a JSON value become a string that reads the same', async () => {
    const { ddl, mapping } = crews(
      PLAIN,
      `${JOIN} alter table crew_roles add meta jsonb default '{"role": "boss"}'; ${GIVE}`,
    );
    const members = { ...mapping.members, role: { column: 'crew_roles.meta', path: ['role'] } };
    await withSite(url(), { ddl, mapping: { ...mapping, members } }, async (site) => {
      expect(await mayWrite(site)).toBe(true);
      await site.client.query('update crew_roles set meta = to_jsonb(meta::text) where crew = 10');
      expect(await mayWrite(site)).toBe(false);
    });
  });

  it('answers nothing once a label that it keeps out is renamed, and goes on when a label is added', async () => {
    const state = `create type state as enum ('open', 'shut'); alter table crew_roles add state state default 'shut';`;
    const { ddl, mapping } = crews(PLAIN, JOIN + GIVE + state);
    const members = { ...mapping.members, where: { 'crew_roles.state': { not: 'shut' } } };
    await withSite(url(), { ddl, mapping: { ...mapping, members } }, async (site) => {
      await site.client.query(`alter type state add value 'ajar'`);
      expect(await mayWrite(site)).toBe(false);
      await site.client.query(`alter type state rename value 'shut' to 'closed'`);
      await expect(
        site.service.check({ userId: '1', organizationId: '1', permission: 'doc:write', consistency: 'strong' }),
      ).rejects.toThrow(/no value "shut"/);
      await site.client.query(`alter type state rename value 'closed' to 'shut'`);
      await eventually(async () => expect(await mayWrite(site)).toBe(false));
    });
  });

  it('judges an entry from Redis by the keys that it looked up', async () => {
    const redis = await startRedis();
    await withSite(url(), { ...crews(PLAIN, JOIN + GIVE), env: { REDIS_URL: redis.url } }, async (site) => {
      const { memory, lookups } = site.cache;
      // With nothing in memory, the replica does not know which entries to delete from Redis.
      const forget = () => memory.all().forEach((entry) => memory.evict(entry));
      await eventually(async () => {
        forget();
        expect([await mayWrite(site), lookups.redis.hit > 0]).toEqual([true, true]);
      });
      forget();
      await site.client.query(TAKE);
      expect(await mayWrite(site)).toBe(false);
    }).finally(() => redis.stop());
  });
}
