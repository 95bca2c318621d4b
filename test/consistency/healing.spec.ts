import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { connect } from 'nats';
import { eventually } from '../support/eventually.js';
import { CHECK_KEY, type Replica } from '../support/replica.js';
import { deleteMember } from '../support/schema.js';
import { comeToAnswer, startStack, status, warm, UNVERIFIED, type Stack } from '../support/stack.js';
import { warmMember } from './promise.js';

let stack: Stack;
let verifying: Replica;
let other: Replica;

beforeAll(async () => {
  stack = await startStack();
  [verifying, other] = await Promise.all([stack.replica(), stack.replica(UNVERIFIED)]);
});

afterAll(() => stack.stop());

async function removedQuietly(replicas: Replica[], userId: string) {
  const check = await warmMember(stack.url, replicas, userId);
  await deleteMember(stack.url, userId, check.organizationId);
  return check;
}

describe('the verifier', () => {
  it('counts, logs and heals everywhere a write that was never announced, and no other', async () => {
    const nats = await connect({ servers: stack.nats.url });
    await warmMember(stack.url, [verifying], 'untouched');
    nats.publish('auth.member.removed', JSON.stringify(await removedQuietly([verifying], 'announced')));
    await nats.drain();
    const check = await removedQuietly([verifying, other], 'unannounced');

    await comeToAnswer([other, verifying], check, 'not_member');
    const { verified } = (await status(verifying)).verifier;
    await eventually(async () => expect((await status(verifying)).verifier.verified).toBeGreaterThan(verified));
    expect(await verifying.metric('rolecall_cache_mismatches_total')).toBe(1);
    expect(verifying.logs()).toMatch(/"userId":"unannounced","organizationId":"unannounced-org".*never announced/);
  });
});

describe('POST /v1/admin/invalidate', () => {
  const invalidate = (body: unknown, key?: string) => verifying.request('POST', '/v1/admin/invalidate', body, key);

  it.each([
    ['user', { userId: 'user' }],
    ['organization', { organizationId: 'organization-org' }],
    ['all', { all: true }],
  ])('has the other replica forget: %s', async (name, body) => {
    const bystander = await removedQuietly([other], `beside-${name}`);
    const check = await removedQuietly([other], name);
    await warm([other], check, true);
    expect(await invalidate(body)).toMatchObject({ status: 200, body: { invalidated: name } });
    await comeToAnswer([other], check, 'not_member');
    expect((await other.check(bystander)).body.allowed).toBe(name !== 'all');
  });

  it.each([
    '{}',
    '[]',
    '{"all":false}',
    '{"all":"true"}',
    '{"userId":""}',
    '{"userId":null}',
    '{"userId":7}',
    '{"user":"u"}',
    '{"resource":{}}',
    '{"resource":{"type":"team"}}',
  ])('refuses %s', async (body) => {
    expect(await invalidate(body)).toMatchObject({ status: 400, body: { code: 'invalid_request' } });
  });

  it('needs an admin key', async () => {
    expect((await invalidate({ all: true }, CHECK_KEY)).status).toBe(403);
  });
});
