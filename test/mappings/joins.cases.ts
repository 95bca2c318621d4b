import { describe, expect, it } from '@jest/globals';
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
