import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { connect, type NatsConnection } from 'nats';
import { connectClients, TRANSPORTS } from '../support/clients/index.js';
import { eventually } from '../support/eventually.js';
import { migrate } from '../support/migrate.js';
import { startPgBouncer } from '../support/pgbouncer.js';
import { CHECK_KEY, type Replica } from '../support/replica.js';
import { deleteMember, runSql, setMemberRole } from '../support/schema.js';
import { admitService } from '../support/service-role.js';
import { startStack, status, warm, UNVERIFIED, type Stack } from '../support/stack.js';
import { comeToMode, expectRefusedAfterBound, warmMember } from './promise.js';

let stack: Stack;
let bouncer: Awaited<ReturnType<typeof startPgBouncer>>;
let replicas: Replica[];
let nats: NatsConnection;
let url: string;

beforeAll(async () => {
  stack = await startStack();
  url = stack.url;
  bouncer = await startPgBouncer(await admitService(url));
  replicas = await Promise.all([
    stack.replica(UNVERIFIED),
    stack.replica({ ...UNVERIFIED, DATABASE_URL: bouncer.url }),
  ]);
  nats = await connect({ servers: stack.nats.url });
});

afterAll(async () => {
  await nats.close();
  await Promise.all([stack.stop(), bouncer.stop()]);
});

const member = (userId: string) => warmMember(url, replicas, userId);
const lastPosition = async () => (await (await nats.jetstreamManager()).streams.info('ROLECALL')).state.last_seq;

describe('two replicas, one of them behind PgBouncer', () => {
  it('take up the triggers with no restart, and drop what they held before', async () => {
    await comeToMode(replicas, 'events');
    const check = await member('before-triggers');
    await deleteMember(url, check.userId, check.organizationId);
    await migrate(url);
    await comeToMode(replicas, 'triggers');
    for (const replica of replicas) expect((await replica.check(check)).body.reason).toBe('not_member');
    expect(replicas[1].logs()).toContain('behind a pooler');
  });

  it('honour a write that no event announces, and say nothing on auth.*', async () => {
    const overheard = nats.subscribe('auth.>');
    const checks = [await member('demoted'), await member('banned'), await member('cascaded')];
    await setMemberRole(url, 'demoted', 'demoted-org', 'viewer');
    await runSql(url, `update "user" set banned = true where id = 'banned'`);
    await runSql(url, `delete from organization where id = 'cascaded-org'`);
    await Promise.all(checks.map((check) => expectRefusedAfterBound(replicas, check)));
    await eventually(async () => expect(await runSql(url, 'select * from rolecall.outbox')).toEqual([]));
    expect(overheard.getReceived()).toBe(0);
  });

  it.each(TRANSPORTS)('give a strong check over %s every change committed before it', async (transport) => {
    const check = await member(`strong-${transport}`);
    // Behind the pooler there is no NOTIFY, so a bounded check here would lag.
    const { url: httpUrl, grpcPort } = replicas[1];
    const endpoints = { httpUrl, grpcAddress: `127.0.0.1:${grpcPort}`, natsUrl: stack.nats.url, key: CHECK_KEY };
    const clients = await connectClients(endpoints);
    const client = clients[transport];
    const { userId, organizationId } = check;
    const consistency = 'strong';
    const asks = [
      async () => (await client.call('check', { ...check, consistency })).allowed,
      async () => (await client.call('batchCheck', { checks: [check], consistency })).results[0].allowed,
      async () => (await client.call('batchCheck', { checks: [{ ...check, consistency }] })).results[0].allowed,
      async () => (await client.call('getPermissions', { userId, organizationId, consistency })).roles[0] === 'staff',
    ];
    for (const ask of asks) {
      for (const role of ['viewer', 'staff']) {
        await setMemberRole(url, userId, organizationId, role);
        expect(await ask()).toBe(role === 'staff');
      }
    }
    await Promise.all(Object.values(clients).map((each) => each.close()));
  });

  it('answer a strong check from memory when nothing has changed', async () => {
    await warm(replicas, { ...(await member('unchanged')), consistency: 'strong' }, true);
  });

  it('collapse a backlog into a few messages', async () => {
    const check = await member('behind-a-backlog');
    const before = await lastPosition();
    await runSql(
      url,
      `insert into rolecall.outbox (user_id) select n from generate_series(1, 120000) n;
       delete from member where "userId" = 'behind-a-backlog'`,
    );
    await expectRefusedAfterBound(replicas, check);
    await eventually(async () => expect(await runSql(url, 'select from rolecall.outbox limit 1')).toEqual([]));
    expect((await lastPosition()) - before).toBeLessThanOrEqual(5);
    await comeToMode(replicas, 'triggers');
  });

  it.each([
    ['disabled', 'alter table member disable trigger rolecall_delete'],
    ['missing', 'drop trigger rolecall_delete on member'],
    ['not always enabled', 'alter table member enable trigger all'],
  ])('stop claiming the bound while a trigger is %s', async (fault, damage) => {
    const check = await member(`trigger-${fault}`);
    await runSql(url, damage);
    await comeToMode(replicas, 'direct');
    expect((await replicas[0].check(check)).body.allowed).toBe(true);
    await deleteMember(url, check.userId, check.organizationId);
    for (const replica of replicas) {
      expect((await replica.check(check)).body.reason).toBe('not_member');
      expect((await status(replica)).modeReason).toContain(`${fault} on "public"."member"`);
      expect(replica.logs()).toContain(`Triggers are ${fault}`);
      expect(await replica.metric('rolecall_mode', { mode: 'direct' })).toBe(1);
    }
    await migrate(url);
    await comeToMode(replicas, 'triggers');
  });

  it.each([
    [
      'triggers switched off and on in one transaction',
      `alter table member disable trigger rolecall_update; update member set role = 'viewer';
       alter table member enable always trigger rolecall_update`,
    ],
    ['a rewritten column', `alter table member alter column role type text using 'viewer'`],
    ['an emptied outbox', `update member set role = 'viewer'; truncate rolecall.outbox`],
    ['TRUNCATE', 'truncate member'],
  ])('are not fooled by %s', async (name, change) => {
    const check = await member(name);
    await runSql(url, change);
    for (const replica of replicas) {
      expect((await replica.check({ ...check, consistency: 'strong' })).body.allowed).toBe(false);
      expect((await replica.check(check)).body.allowed).toBe(false);
    }
    await comeToMode(replicas, 'triggers');
  });

  it('keep the bound with only the pooled replica draining', async () => {
    await replicas.shift()!.stop();
    const check = await member('pooled');
    await deleteMember(url, check.userId, check.organizationId);
    await expectRefusedAfterBound(replicas, check);
    await warm(replicas, check, false);
  });

  it('keep the bound by reading Postgres when the schema is removed, and never fall back to events', async () => {
    const check = await member('after-triggers');
    await runSql(url, 'drop schema rolecall cascade');
    await comeToMode(replicas, 'direct');
    expect((await replicas[0].check(check)).body.allowed).toBe(true);
    expect((await replicas[0].request('GET', `/v1/organizations/${check.organizationId}/members`)).status).toBe(200);
    await deleteMember(url, check.userId, check.organizationId);
    expect((await replicas[0].check(check)).body.reason).toBe('not_member');
  });
});
