import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { comeToMode } from '../consistency/promise.js';
import { eventually } from '../support/eventually.js';
import { migrate } from '../support/migrate.js';
import { CHECK_KEY } from '../support/replica.js';
import { startStack, UNVERIFIED } from '../support/stack.js';
import { assigningCases } from './assigning.cases.js';
import { auditCases } from './audit.cases.js';
import { grantCases } from './grants.cases.js';
import { roleCases } from './roles.cases.js';
import { admin, sql, statusOf, world } from './world.js';

const LISTS = ['roles', 'grants', 'audit-logs'];
const unmigrated: unknown[] = [];

beforeAll(async () => {
  const stack = await startStack();
  Object.assign(world, { stack, url: stack.url });
  const env = { ...UNVERIFIED, ROLECALL_AUDIT_RETENTION: '0' };
  world.replicas = await Promise.all([stack.replica(env), stack.replica(env)]);
  for (const list of LISTS) unmigrated.push(await admin('GET', list));
  await migrate(stack.url);
  await comeToMode(world.replicas, 'triggers');
}, 120_000);

afterAll(() => world.stack.stop());

it('names `rolecall migrate` while there is no schema', () => {
  const answer = { status: 503, body: { detail: expect.stringContaining('rolecall migrate') } };
  expect(unmigrated).toMatchObject(LISTS.map(() => answer));
});

it.each(LISTS)('keeps %s from a check key', async (list) => {
  expect((await world.replicas[0].request('GET', `/v1/admin/${list}`, undefined, CHECK_KEY)).status).toBe(403);
});

it('prunes audit entries past 90 days, batch after batch', async () => {
  await sql(`insert into rolecall.audit_log (at, action)
    select now() - interval '91 days', 'aged' from generate_series(1, 2500) union all select now() - interval '89 days', 'aged'`);
  const pruner = await world.stack.replica();
  await eventually(async () =>
    expect(await sql(`select from rolecall.audit_log where action = 'aged'`)).toHaveLength(1),
  );
  await pruner.kill();
});

roleCases();
grantCases();
assigningCases();
auditCases();

it('answers 503 while Postgres is down', async () => {
  await world.stack.postgres.stop();
  for (const list of LISTS) expect(await statusOf('GET', list)).toBe(503);
  expect(await statusOf('POST', 'roles', { name: 'late' })).toBe(503);
});
