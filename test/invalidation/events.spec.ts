import 'reflect-metadata';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { ClientProxyFactory, Transport } from '@nestjs/microservices';
import { Redis } from 'ioredis';
import { connect, type NatsConnection } from 'nats';
import pg from 'pg';
import { lastValueFrom } from 'rxjs';
import { createBetterAuth, type TestAuth } from '../support/better-auth.js';
import { eventually } from '../support/eventually.js';
import type { Replica } from '../support/replica.js';
import { deleteMember, insertMember, insertUser, runSql, setMemberRole } from '../support/schema.js';
import { comeToAnswer, startStack, status, UNVERIFIED, warm, type Stack } from '../support/stack.js';

let stack: Stack;
let backend: TestAuth;
let replicas: Replica[];
let publisher: NatsConnection;
let redis: Redis;
let url: string;

beforeAll(async () => {
  stack = await startStack({ tables: false });
  url = stack.url;
  backend = await createBetterAuth(url);
  await runSql(
    url,
    `create role reader login; alter role reader set default_transaction_read_only = on;
     grant select on "user", organization, member to reader`,
  );
  const readOnly = { DATABASE_URL: url.replace('postgres@', 'reader@'), ...UNVERIFIED };
  replicas = await Promise.all([stack.replica(readOnly), stack.replica(readOnly)]);
  publisher = await connect({ servers: stack.nats.url });
  redis = new Redis(stack.redis.url);
});

afterAll(async () => {
  redis.disconnect();
  await Promise.all([publisher.close(), backend.close()]);
  await stack.stop();
});

const publish = (subject: string, payload: unknown) => publisher.publish(subject, JSON.stringify(payload));

/** A member whom both replicas allow from memory, and whose row is then gone with no word to them. */
async function removedQuietly(userId: string, organizationId: string) {
  const check = { userId, organizationId, permission: 'data:write' };
  await insertMember(url, userId, organizationId, 'staff');
  await warm(replicas, check, true);
  await deleteMember(url, userId, organizationId);
  await warm(replicas, check, true);
  return check;
}

describe('two replicas on a read-only role', () => {
  it('both refuse an admin whom Better Auth has demoted', async () => {
    const { api } = backend.auth;
    const [owner, admin, staff] = await Promise.all(['owner', 'admin', 'staff'].map(backend.signUp));
    const { id: organizationId } = await api.createOrganization({
      body: { name: 'Demo', slug: 'demo' },
      headers: owner.headers,
    });
    const member = await api.addMember({ body: { organizationId, userId: admin.id, role: 'admin' } });
    await api.addMember({ body: { organizationId, userId: staff.id, role: 'staff' } });
    const approves = (userId: string) => ({ userId, organizationId, permission: 'leave:approve' });
    await warm(replicas, approves(staff.id), false);
    await warm(replicas, approves(admin.id), true);

    await api.updateMemberRole({
      body: { organizationId, memberId: member.id, role: 'staff' },
      headers: owner.headers,
    });
    publish('auth.member.role-changed', { userId: admin.id, organizationId });

    await comeToAnswer(replicas, approves(admin.id), 'missing_permission');
    expect((await status(replicas[0])).mode).toBe('events');
  });

  it.each([
    ['auth.member.added', (u: string, o: string) => ({ userId: u, organizationId: o, role: 'owner' })],
    ['auth.member.role-changed', (u: string, o: string) => ({ user_id: u, organization_id: o })],
    ['auth.member.removed', (u: string, o: string) => ({ specversion: '1.0', data: { userId: u, organizationId: o } })],
    ['auth.user.changed', (u: string) => ({ userId: Number(u) })],
    ['auth.organization.changed', (_: string, o: string) => ({ organizationId: o })],
  ])('forget on %s, in memory and in Redis', async (subject, payload) => {
    const userId = String(1000 + [...subject].reduce((sum, letter) => sum + letter.charCodeAt(0), 0));
    const check = await removedQuietly(userId, `org-${userId}`);
    const key = `rolecall:perm:${userId}:org-${userId}`;
    await eventually(async () => expect(await redis.exists(key)).toBe(1));

    publish(subject, payload(userId, check.organizationId));

    await eventually(async () => expect(await redis.exists(key)).toBe(0));
    await comeToAnswer(replicas, check, 'not_member');
    for (const replica of replicas) {
      expect(await replica.metric('rolecall_events_total', { result: 'unreadable' })).toBe(0);
      expect(await replica.metric('rolecall_events_total', { type: subject.slice(5) })).toBeGreaterThan(0);
    }
  });

  it("hear Nest's ClientProxy", async () => {
    const check = await removedQuietly('nest', 'nest-org');
    const client = ClientProxyFactory.create({ transport: Transport.NATS, options: { servers: [stack.nats.url] } });
    await lastValueFrom(client.emit('auth.member.removed', { userId: 'nest', organizationId: 'nest-org' }));
    await comeToAnswer(replicas, check, 'not_member');
    await client.close();
    expect(await replicas[0].metric('rolecall_events_total', { result: 'unreadable' })).toBe(0);
  });

  it('keep what an event does not name', async () => {
    const bystander = await removedQuietly('bystander', 'shared-org');
    const named = await removedQuietly('named', 'shared-org');
    publish('auth.member.removed', named);
    await comeToAnswer(replicas, named, 'not_member');
    await warm(replicas, bystander, true);
  });

  it('let in a new member who was cached as not a member', async () => {
    const check = { userId: 'newcomer', organizationId: 'shared-org', permission: 'data:read' };
    await insertUser(url, 'newcomer');
    await warm(replicas, check, false);
    await insertMember(url, 'newcomer', 'shared-org', 'viewer');
    publish('auth.member.added', check);
    await comeToAnswer(replicas, check, 'granted');
  });

  it('see a change whose event came just before its commit', async () => {
    const check = { userId: 'early', organizationId: 'early-org', permission: 'data:write' };
    await insertMember(url, 'early', 'early-org', 'staff');
    await warm(replicas, check, true);
    const writer = new pg.Client(url);
    await writer.connect();
    await writer.query(`begin; delete from member where "userId" = 'early'`);
    const applied = () => Promise.all(replicas.map((r) => r.metric('rolecall_events_total', { result: 'applied' })));
    const before = await applied();

    publish('auth.member.removed', check);
    await eventually(async () => expect(await applied()).toEqual(before.map((count) => count + 1)));
    for (const replica of replicas) expect((await replica.check(check)).body.allowed).toBe(true);
    await writer.query('commit');
    await writer.end();

    for (const replica of replicas) expect((await replica.check(check)).body.reason).toBe('not_member');
  });

  it('hold the roles of a comma-joined value and of duplicate rows', async () => {
    await insertMember(url, 'joined', 'roles-org', 'viewer,staff');
    await insertMember(url, 'twice', 'roles-org', 'viewer');
    await insertMember(url, 'twice', 'roles-org', 'manager,no-such-role');
    const roles = async (user: string) =>
      (await replicas[0].request('GET', `/v1/users/${user}/permissions?organizationId=roles-org`)).body.roles;
    expect(await roles('joined')).toEqual(['staff', 'viewer']);
    expect(await roles('twice')).toEqual(['manager', 'viewer']);
    expect((await status(replicas[0])).unknownRoles).toEqual(['no-such-role']);
  });

  it('let a user back in when a cached ban ends', async () => {
    const check = { userId: 'banned', organizationId: 'ban-org', permission: 'data:read' };
    const banExpires = new Date(Date.now() + 2500);
    await insertUser(url, 'banned', { banned: true, banExpires });
    await insertMember(url, 'banned', 'ban-org', 'viewer');
    await warm(replicas, check, false);
    await comeToAnswer(replicas, check, 'granted');
    expect(Date.now()).toBeGreaterThan(banExpires.getTime());
  });

  it('share a permission set through Redis for five minutes', async () => {
    const check = { userId: 'a:b c', organizationId: 'o*', permission: 'data:read' };
    const key = 'rolecall:perm:a%3Ab%20c:o%2A';
    await insertMember(url, check.userId, check.organizationId, 'viewer');
    await warm([replicas[0]], check, true);
    await eventually(async () => expect(await redis.ttl(key)).toBeGreaterThan(240));
    expect(await redis.ttl(key)).toBeLessThanOrEqual(300);
    expect(JSON.parse((await redis.get(key))!).value.permissions).toEqual(['data:read']);

    await setMemberRole(url, check.userId, check.organizationId, 'member');
    const newcomer = await stack.replica({ DATABASE_URL: url.replace('postgres@', 'reader@'), ...UNVERIFIED });
    await eventually(async () => expect((await status(newcomer)).lease.held).toBe(true));
    expect((await newcomer.check(check)).body.allowed).toBe(true);
    expect((await status(newcomer)).cache.redis.hit).toBe(1);
    await newcomer.stop();
  });

  it('do not trust an entry that Redis brings back, nor garbage', async () => {
    const check = await removedQuietly('ghost', 'ghost-org');
    const key = 'rolecall:perm:ghost:ghost-org';
    const old = (await redis.get(key))!;
    publish('auth.member.removed', check);
    await comeToAnswer(replicas, check, 'not_member');

    await eventually(async () => {
      const before = (await status(replicas[0])).cache.redis.stale;
      await redis.set(key, old);
      expect((await replicas[0].check(check)).body.reason).toBe('not_member');
      expect((await status(replicas[0])).cache.redis.stale).toBe(before + 1);
    });
    for (const [index, text] of [old, 'null', '{"format":1}', '\xff'].entries()) {
      await redis.set(`rolecall:perm:stranger${index}:ghost-org`, text);
      expect((await replicas[1].check({ ...check, userId: `stranger${index}` })).body.reason).toBe('unknown_user');
    }
  });

  it('drop everything on an unreadable event, count it, log it and go on', async () => {
    const check = await removedQuietly('unreadable', 'unreadable-org');
    const payloads = ['{"password":"hunter2', '', '[]', '{"userId":"u"}', '{"userId":{},"organizationId":1e40}'];
    for (const payload of payloads) publisher.publish('auth.member.removed', payload);
    publisher.publish('rolecall.changes', 'nonsense');

    await comeToAnswer(replicas, check, 'not_member');
    for (const replica of replicas) {
      await eventually(async () =>
        expect(await replica.metric('rolecall_events_total', { result: 'unreadable' })).toBe(6),
      );
      expect(replica.logs()).toContain('every cached entry was dropped: organizationId must be');
      expect(replica.logs()).not.toContain('hunter2');
    }
    const next = await removedQuietly('afterwards', 'unreadable-org');
    publish('auth.user.changed', next);
    await comeToAnswer(replicas, next, 'not_member');
  });
});
