import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { eventually } from '../support/eventually.js';
import { migrate } from '../support/migrate.js';
import { API_KEYS, runCli, type Replica } from '../support/replica.js';
import { createTables, deleteMember, insertMember } from '../support/schema.js';
import { comeToAnswer, startStack, status, UNVERIFIED, type Stack } from '../support/stack.js';
import { BOUND_MS, comeToMode, expectRefusedAfterBound, warmMember } from './promise.js';

let stack: Stack;

beforeAll(async () => {
  stack = await startStack();
  await migrate(stack.url);
});

afterAll(() => stack.stop());

describe('a replica with triggers', () => {
  let plain: Replica;
  let lenient: Replica;
  const member = (userId: string) => warmMember(stack.url, [plain, lenient], userId);

  it('starts while Redis and NATS are down, and takes them up when they come', async () => {
    await Promise.all([stack.redis.kill(), stack.nats.kill()]);
    const env = { ...UNVERIFIED, ROLECALL_DATABASE_TIMEOUT: '1s' };
    [plain, lenient] = await Promise.all([
      stack.replica(env),
      stack.replica({ ...env, ROLECALL_STALE_IF_ERROR: '5m' }),
    ]);
    const check = { userId: 'early', organizationId: 'org', permission: 'data:read' };
    await insertMember(stack.url, 'early', 'org', 'viewer');
    expect((await plain.check(check)).body.allowed).toBe(true);
    await deleteMember(stack.url, 'early', 'org');
    expect((await plain.check(check)).body.allowed).toBe(false);
    expect(await status(plain)).toMatchObject({
      dependencies: { redis: 'down', nats: 'down' },
      lease: { held: false },
    });
    expect((await plain.request('POST', '/v1/admin/invalidate', { all: true })).status).toBe(503);

    await Promise.all([stack.redis.start(), stack.nats.start()]);
    await comeToMode([plain, lenient], 'triggers');
    await eventually(async () => expect((await status(plain)).dependencies.redis).toBe('up'));
  });

  it('answers 503 while Postgres is frozen, or marks an older answer if allowed to', async () => {
    const [held, removed] = [await member('held'), await member('removed')];
    await deleteMember(stack.url, removed.userId, removed.organizationId);
    await lenient.check({ ...held, consistency: 'strong' });
    await sleep(BOUND_MS);
    stack.postgres.freeze();
    await sleep(BOUND_MS + 5);

    const refused = await Promise.all([
      plain.check(held),
      plain.request('POST', '/v1/check/batch', { checks: [held] }),
      lenient.check({ ...held, consistency: 'strong' }),
      lenient.check({ ...held, userId: 'never-seen' }),
      lenient.check(removed),
    ]);
    for (const answer of refused) expect(answer).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
    expect((await lenient.check(held)).body).toEqual({ allowed: true, reason: 'granted', stale: true });
    await eventually(async () => expect((await plain.request('GET', '/readyz')).status).toBe(503));
    expect((await lenient.request('GET', '/readyz')).status).toBe(200);

    stack.postgres.thaw();
    await comeToMode([plain, lenient], 'triggers');
    expect((await lenient.check(held)).body).toEqual({ allowed: true, reason: 'granted' });
  });

  it('never falls back on an answer that a direct read has overturned', async () => {
    const check = await member('overturned');
    stack.nats.freeze();
    await deleteMember(stack.url, check.userId, check.organizationId);
    await expectRefusedAfterBound([plain, lenient], check);
    await stack.postgres.kill();
    const { body } = await lenient.check(check);
    expect(['unavailable', 'not_member']).toContain(body.code ?? body.reason);

    stack.nats.thaw();
    await stack.postgres.start();
    await comeToMode([plain, lenient], 'triggers');
    await Promise.all([plain.kill(), lenient.kill()]);
  });
});

describe('without NATS', () => {
  it('one replica keeps the bound, a second is refused, and a successor takes over', async () => {
    const url = await stack.postgres.createDatabase();
    await createTables(url);
    await migrate(url);
    const env = { ...UNVERIFIED, DATABASE_URL: url, NATS_URL: undefined, REDIS_URL: undefined };
    const first = await stack.replica(env);
    const serve = (more = {}) =>
      runCli(['serve'], { env: { ...env, ROLECALL_API_KEYS: API_KEYS, PORT: '0', GRPC_PORT: '0', ...more } });
    const rivals = Promise.all([serve(), serve({ NATS_URL: stack.nats.url, ROLECALL_NATS_PREFIX: 'rival' })]);

    const check = await warmMember(url, [first], 'alone');
    await deleteMember(url, check.userId, check.organizationId);
    await expectRefusedAfterBound([first], check);
    for (const { code, stderr } of await rivals) {
      expect(code).toBe(1);
      expect(stderr).toContain("rolecall: Another Rolecall is draining this database's outbox");
    }

    const next = await warmMember(url, [first], 'handed-over');
    first.freeze();
    const successor = await stack.replica(env);
    await deleteMember(url, next.userId, next.organizationId);
    await comeToAnswer([successor], next, 'not_member');
    first.thaw();
    await expectRefusedAfterBound([first], next);
    await comeToMode([first], 'direct');
  });
});
