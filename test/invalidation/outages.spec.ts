import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { connect, type NatsConnection } from 'nats';
import { JetStreamStream, NatsLink, natsOptions } from '#changes';
import { eventually } from '../support/eventually.js';
import { startProxy, viaProxy, type TestProxy } from '../support/proxy.js';
import type { Replica } from '../support/replica.js';
import { deleteMember, insertMember } from '../support/schema.js';
import { comeToAnswer, startStack, status, warm, type Stack } from '../support/stack.js';

let stack: Stack;
let proxy: TestProxy;
let replica: Replica;
let publisher: NatsConnection;

beforeAll(async () => {
  stack = await startStack();
  proxy = await startProxy(stack.postgres.port);
  publisher = await connect({ servers: stack.nats.url, maxReconnectAttempts: -1, reconnectTimeWait: 50 });
  await (await publisher.jetstreamManager()).streams.add({ name: 'AUTH', subjects: ['auth.>'] });
  replica = await stack.replica({
    DATABASE_URL: viaProxy(stack.url, proxy),
    ROLECALL_DATABASE_TIMEOUT: '20s',
    ROLECALL_VERIFY_RATE: '0',
    ROLECALL_SUBJECT_USER_CHANGED: 'people.changed',
  });
});

afterAll(async () => {
  await publisher.close();
  await Promise.all([stack.stop(), proxy.stop()]);
});

async function member(userId: string) {
  await insertMember(stack.url, userId, 'org', 'staff');
  return { userId, organizationId: 'org', permission: 'data:write' };
}

const applied = () => replica.metric('rolecall_events_total', { result: 'applied' });

it("takes in a new subject of a stream that is already a source, and keeps the old replicas' subject", async () => {
  const { streams } = await publisher.jetstreamManager();
  await streams.add({ name: 'SHOP', subjects: ['staff.>', 'teams.>'] });
  const link = new NatsLink(natsOptions(stack.nats.url));
  await link.open();
  try {
    const [earlier, later] = ['staff.changed', 'teams.changed'].map(
      (subject) =>
        new JetStreamStream(link, {
          name: 'MOVED',
          ownSubject: 'moved',
          eventSubjects: [subject],
          retentionMs: 60_000,
        }),
    );
    const before = await earlier.head();
    expect((await later.head()).identity).not.toBe(before.identity);
    publisher.publish('staff.changed');
    publisher.publish('teams.changed');
    await eventually(async () => {
      const { state } = await streams.info('MOVED', { subjects_filter: '>' });
      expect(state.subjects).toEqual({ 'staff.changed': 1, 'teams.changed': 1 });
    });
  } finally {
    await link.close();
  }
});

describe('a replica on events only', () => {
  it.each(['auth.member.removed', 'people.changed'])('hears %s beside a stream that holds auth.>', async (subject) => {
    const check = await member(subject);
    await warm([replica], check, true);
    await deleteMember(stack.url, check.userId, 'org');
    publisher.publish('auth.session.created', 'of no interest');
    publisher.publish(subject, JSON.stringify(check));
    await comeToAnswer([replica], check, 'not_member');
    expect(await replica.metric('rolecall_events_total', { result: 'unreadable' })).toBe(0);
  });

  it('denies a removed member whose load was already in flight', async () => {
    const check = await member('in-flight');
    await warm([replica], await member('opens-a-connection'), true);
    const before = await applied();
    proxy.hold();
    const early = replica.check(check);
    await eventually(() => expect(proxy.held().includes('staff')).toBe(true));
    await deleteMember(stack.url, 'in-flight', 'org');
    publisher.publish('auth.member.removed', JSON.stringify(check));
    await eventually(async () => expect(await applied()).toBe(before + 1));
    const late = replica.check(check);
    proxy.release();

    expect((await early).body.reason).toBe('not_member');
    expect((await late).body.reason).toBe('not_member');
    await warm([replica], check, false);
  });

  it('goes on without Redis, and uses it again when it is back', async () => {
    await stack.redis.kill();
    await warm([replica], await member('no-redis'), true);
    await eventually(async () => expect(await replica.metric('rolecall_dependency_up', { name: 'redis' })).toBe(0));
    await stack.redis.start();
    await eventually(async () => expect((await status(replica)).dependencies.redis).toBe('up'));
  });

  it('reads Postgres while NATS is down, and trusts nothing older afterwards', async () => {
    const [during, after] = [await member('no-nats'), await member('after-nats')];
    for (const check of [during, after]) await warm([replica], check, true);
    await stack.nats.kill();
    for (const { userId } of [during, after]) await deleteMember(stack.url, userId, 'org');
    await comeToAnswer([replica], during, 'not_member');
    await stack.nats.start();
    await eventually(async () => expect((await status(replica)).lease.held).toBe(true));
    expect((await replica.check(after)).body.reason).toBe('not_member');
  });

  it('without Postgres answers what it holds and refuses the rest, then forgets it all', async () => {
    const [held, cold] = [await member('held'), await member('cold')];
    await warm([replica], held, true);
    await deleteMember(stack.url, 'held', 'org');
    await stack.postgres.kill();

    await eventually(async () => expect((await replica.request('GET', '/readyz')).status).toBe(503));
    expect((await replica.check(held)).body.allowed).toBe(true);
    for (const check of [cold, { ...held, consistency: 'strong' }]) {
      expect(await replica.check(check)).toMatchObject({ status: 503, body: { code: 'unavailable' } });
    }

    await stack.postgres.start();
    await comeToAnswer([replica], cold, 'granted');
    await comeToAnswer([replica], held, 'not_member');
  });
});
