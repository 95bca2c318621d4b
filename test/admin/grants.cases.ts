import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from '@jest/globals';
import { expectRefusedAfterBound } from '../consistency/promise.js';
import { deleteMember, insertMember, insertUser } from '../support/schema.js';
import { warm } from '../support/stack.js';
import { admin, allowed, grantOf, member, ok, readAll, sql, statusOf, world } from './world.js';

async function warmed(who: object) {
  const check = { ...who, permission: 'data:write' };
  for (const replica of world.replicas) await replica.check({ ...check, consistency: 'strong' });
  await warm(world.replicas, check, true);
  return check;
}

export const grantCases = () => {
  describe('on two warm replicas, within the bound', () => {
    const permissions = ['data:write'];

    it('an edited role, an edited parent, a deleted role and a revoked grant hold', async () => {
      const [direct, child, holder, guest] = [
        await member('direct', 'r'),
        await member('child', 'r'),
        await member('holder'),
        await member('guest'),
      ];
      const role = await ok('POST', 'roles', { organizationId: direct.organizationId, name: 'r', permissions });
      const parent = await ok('POST', 'roles', { organizationId: child.organizationId, name: 'p', permissions });
      await ok('POST', 'roles', { organizationId: child.organizationId, name: 'r', parent: 'p' });
      const doomed = await ok('POST', 'roles', { organizationId: holder.organizationId, name: 'r', permissions });
      await ok('POST', 'grants', grantOf(holder, 'r'));
      const grant = await ok('POST', 'grants', grantOf(guest, 'staff'));
      const checks = [];
      for (const who of [direct, child, holder, guest]) checks.push(await warmed(who));

      await ok('PATCH', `roles/${role.id}`, { permissions: [] });
      await ok('PATCH', `roles/${parent.id}`, { permissions: ['data:read'] });
      await ok('DELETE', `roles/${doomed.id}`);
      await ok('POST', 'roles', { organizationId: holder.organizationId, name: 'r', permissions });
      await ok('DELETE', `grants/${grant.id}`);
      expect((await world.replicas[0].check(checks[3])).body.allowed).toBe(false);
      await Promise.all(checks.map((check) => expectRefusedAfterBound(world.replicas, check)));
      expect(await statusOf('DELETE', `grants/${grant.id}`)).toBe(404);
    });

    it('an edited platform role holds in organizations', async () => {
      const role = await ok('POST', 'roles', { name: 'roaming', permissions });
      await insertUser(world.url, 'roamer', { role: 'roaming' });
      const check = await warmed({ userId: 'roamer', organizationId: 'guest-org' });
      await ok('PATCH', `roles/${role.id}`, { permissions: [] });
      await expectRefusedAfterBound(world.replicas, check);
    });

    it('a grant expires with no write', async () => {
      const who = await member('temporary');
      const end = Date.now() + 4000;
      const { id } = await ok('POST', 'grants', grantOf(who, 'staff', { expiresAt: new Date(end).toISOString() }));
      const check = await warmed(who);
      await sleep(end - Date.now() + 5);
      for (const replica of world.replicas) expect((await replica.check(check)).body.allowed).toBe(false);
      expect((await ok('GET', `grants/${id}`)).status).toBe('expired');
    });
  });

  describe('a grant', () => {
    it('ends with the membership and stays ended after a rejoin', async () => {
      const who = await member('leaver');
      await ok('POST', 'grants', grantOf(who, 'staff'));
      expect(await allowed(who, 'data:write')).toBe(true);
      await deleteMember(world.url, who.userId, who.organizationId);
      expect(await statusOf('POST', 'grants', grantOf(who, 'staff'))).toBe(409);
      await insertMember(world.url, who.userId, who.organizationId, 'member');
      expect(await allowed(who, 'data:write')).toBe(false);
      await ok('POST', 'grants', grantOf(who, 'viewer', { expiresAt: '2999-01-01T02:00:00+02:00' }));
      await ok('POST', 'grants', grantOf({ userId: who.userId }, 'admin'));
      expect(await readAll('grants?userId=leaver')).toMatchObject([
        { role: 'admin', organizationId: null, status: 'active' },
        { role: 'viewer', status: 'active', expiresAt: '2999-01-01T00:00:00.000Z' },
        { role: 'staff', status: 'ended', grantedBy: 'tester', reason: 'Test' },
      ]);
    });

    it('on the platform is not inherited by a new user with the same id', async () => {
      const who = { userId: 'reused' };
      await insertUser(world.url, who.userId);
      const { id } = await ok('POST', 'grants', grantOf(who, 'admin'));
      expect(await allowed(who, 'users:list')).toBe(true);
      await sql(`delete from "user" where id = 'reused'`);
      await insertUser(world.url, who.userId);
      expect(await allowed(who, 'users:list')).toBe(false);
      expect((await ok('GET', `grants/${id}`)).status).toBe('ended');
      await ok('POST', 'grants', grantOf(who, 'admin'));
      expect(await allowed(who, 'users:list')).toBe(true);
    });

    it('is refused for a role whose holders are limited', async () => {
      const replica = await world.stack.replica({ ROLECALL_POLICY: 'test/admin/one-owner.yaml' });
      const answer = await replica.request('POST', '/v1/admin/grants', grantOf(await member('pretender'), 'owner'));
      await replica.kill();
      expect(answer).toMatchObject({ status: 409, body: { detail: expect.stringContaining('holders') } });
    });

    it.each([
      [404, { userId: 'nobody' }],
      [404, { organizationId: 'nowhere' }],
      [400, { role: 'superadmin' }],
      [400, { reason: undefined }],
      [400, { grantedBy: '\udc00' }],
      [400, { expiresAt: '2999-01-01T00:00:00' }],
      [400, { expiresAt: '2999-02-30T00:00:00Z' }],
      [400, { expiresAt: '2001-01-01T00:00:00Z' }],
    ])('is refused with %i for %j', async (status, more) => {
      const who = { userId: 'leaver', organizationId: 'leaver-org' };
      expect(await admin('POST', 'grants', grantOf(who, 'staff', more))).toMatchObject({ status });
    });
  });
};
