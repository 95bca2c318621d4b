import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Redis } from 'ioredis';
import { mapSource } from '#directory';
import { Housekeeping, People } from '#store';
import { openReplica } from '../database/in-process.js';
import { ROOT, runCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { migrate } from '../support/migrate.js';
import { CHECK_KEY } from '../support/replica.js';
import { runSql } from '../support/schema.js';
import { comeToAnswer, startStack, status, UNVERIFIED, warm } from '../support/stack.js';

const FILES = {
  ROLECALL_SOURCE: join(ROOT, 'test/joined/source.yaml'),
  ROLECALL_POLICY: join(ROOT, 'test/joined/policy.yaml'),
};
const TABLES = `
  create table people (id int primary key, level int, deleted_at timestamptz);
  create table shops (id int primary key, founder_id int, state text);
  create table staff (id int primary key, person_id int, shop_id int, refunds boolean);
  create table crews (id int primary key, rank smallint);
  create table crew_staff (crew_id int, staff_id int);
  insert into people select n, n from generate_series(1, 6) n;
  insert into shops values (1, 1), (2, 1);
  insert into staff values (12, 2, 1, false), (13, 3, 1, true), (14, 4, 1, false), (25, 5, 2, false), (26, 6, 2, false);
  insert into crews values (1, 30), (2, 10), (3, 10), (4, 10);
  insert into crew_staff values (1, 12), (2, 13), (2, 14), (3, 25), (4, 26)`;

let stack, first, second;
const ask = (userId, organizationId, permission) => ({ userId, organizationId, permission });
const write = (sql) => runSql(stack.url, sql);

beforeAll(async () => {
  stack = await startStack({ tables: false });
  await write(TABLES);
  await migrate(stack.url, { source: (db) => mapSource(db, readFileSync(FILES.ROLECALL_SOURCE), 'source.yaml') });
  [first, second] = await Promise.all([1, 2].map(() => stack.replica({ ...FILES, ...UNVERIFIED })));
});
afterAll(() => stack.stop());

describe('a service on joined tables', () => {
  it('lists, judges role changes and explains', async () => {
    const members = await first.request('GET', '/v1/organizations/1/members?permission=order');
    expect(members.body.data.map(({ userId, roles }) => [userId, roles])).toEqual([
      ['1', ['founder']],
      ['2', ['manager']],
      ['4', ['clerk']],
    ]);
    const change = { actorId: '1', targetUserId: '2', organizationId: '1', roles: ['clerk'] };
    expect((await first.request('POST', '/v1/check/role-change', change)).body.reason).toBe('too_few_holders');
    const { stdout } = await runCli(['check', '3', 'refund', '--org', '1', '--url', first.url], {
      env: { ROLECALL_API_KEY: CHECK_KEY },
    });
    expect(stdout).toMatch(/^ALLOWED[^]*held directly: allow refund/);
  });

  it("forgets an entry that came through Redis when a joined row changes, and keeps another crew's", async () => {
    const [changed, other] = [ask('5', '2', 'sell'), ask('6', '2', 'sell')];
    await warm([first], changed, true);
    await warm([first, second], other, true);
    const redis = new Redis(stack.redis.url);
    await eventually(async () => expect(await redis.keys('*:5:2')).toHaveLength(1)).finally(() => redis.disconnect());
    const before = (await status(second)).cache;
    await warm([second], changed, true);
    expect((await status(second)).cache.redis.hit).toBe(before.redis.hit + 1);

    await write('update crews set rank = 0 where id = 3');
    await comeToAnswer([first, second], changed, 'missing_permission');
    const { hit } = (await status(second)).cache.memory;
    expect((await second.check(other)).body.allowed).toBe(true);
    expect((await status(second)).cache.memory.hit).toBe(hit + 1);
  });

  it("keeps a suspended organization's custom roles and grants for its return", async () => {
    await first.request('POST', '/v1/admin/roles', { organizationId: '2', name: 'closer', permissions: ['close'] });
    const grant = { userId: '6', organizationId: '2', role: 'closer', grantedBy: 'demo', reason: 'demo' };
    expect((await first.request('POST', '/v1/admin/grants', grant)).status).toBe(200);
    const check = ask('6', '2', 'close');
    await comeToAnswer([second], check, 'granted');

    await write(`update shops set state = 'suspended' where id = 2`);
    await comeToAnswer([second], check, 'unknown_organization');
    const engine = await openReplica(stack.url, FILES);
    await new Housekeeping(engine.store, new People(engine.directory)).retireOrphans().finally(() => engine.close());
    await write('update shops set state = null where id = 2');
    await comeToAnswer([second], check, 'granted');
  });
});
