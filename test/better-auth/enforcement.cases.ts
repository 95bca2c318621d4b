import { beforeAll, expect, it } from '@jest/globals';
import { freePort } from '../support/ports.js';
import { by, refused, unique, type Backend, type World } from './world.js';

export function enforcementCases(world: World) {
  let strict: Backend;
  beforeAll(async () => void (strict = await world.backend({ enforce: world.enforce }, { poolSize: 1 })));

  const setRole = (api, actor, target, role, organizationId?) =>
    api.updateMemberRole({ body: { memberId: target.memberId, role, organizationId }, headers: actor.headers });

  it('holds a role change to `assigns`, however the role and the organization are given', async () => {
    const { admin, staff, organizationId, stored } = await world.team({ admin: 'admin', staff: 'staff' });
    await strict.api.setActiveOrganization({ body: { organizationId }, headers: admin.headers });
    for (const role of ['admin', ' admin', 'viewer, admin', ['viewer', 'admin ']]) {
      await refused(setRole(strict.api, admin, staff, role), 'CANNOT_ASSIGN');
    }
    expect(await stored()).toEqual(['admin', 'owner', 'staff']);
    await setRole(strict.api, admin, staff, ['viewer', 'staff']);
    expect(await stored()).toEqual(['admin', 'owner', 'viewer,staff']);
  });

  it('answers an HTTP request with 403, and judges the role that a hook puts in', async () => {
    const organizationHooks = { beforeUpdateMemberRole: async () => ({ data: { role: ' owner' } }) };
    const { auth, api } = await world.backend({ enforce: world.enforce }, { organization: { organizationHooks } });
    const { owner, admin, staff, organizationId, stored } = await world.team({ admin: 'admin', staff: 'staff' });
    const response = await auth.handler(
      new Request('http://127.0.0.1/api/auth/organization/update-member-role', {
        method: 'POST',
        headers: {
          cookie: admin.headers.get('cookie')!,
          origin: 'http://127.0.0.1',
          'content-type': 'application/json',
        },
        body: JSON.stringify({ memberId: staff.memberId, role: 'viewer', organizationId }),
      }),
    );
    expect([response.status, await response.json()]).toMatchObject([403, { code: 'ROLECALL_CANNOT_ASSIGN' }]);
    await setRole(api, owner, staff, 'viewer', organizationId);
    expect(await stored()).toEqual(['admin', 'owner', 'owner']);
  });

  it('holds a removal by email to `assigns`, and lets anyone leave', async () => {
    const { admin, peer, staff, organizationId, stored } = await world.team({
      admin: 'admin',
      peer: 'admin',
      staff: 'staff',
    });
    const remove = ({ email }) =>
      strict.api.removeMember({ body: { memberIdOrEmail: email, organizationId }, headers: admin.headers });
    await refused(remove(peer), 'CANNOT_ASSIGN');
    await remove(staff);
    await strict.api.leaveOrganization({ body: { organizationId }, headers: peer.headers });
    expect(await stored()).toEqual(['admin', 'owner']);
  });

  it('holds an added member to `holders`, and to `assigns` if there is a session', async () => {
    const { admin, organizationId, stored } = await world.team({ admin: 'admin', manager: 'manager' });
    const { id: userId } = await strict.user();
    const add = (role, headers?) => strict.api.addMember({ body: { userId, organizationId, role }, headers });
    await refused(add('manager'), 'TOO_MANY_HOLDERS');
    await refused(add('admin', admin.headers), 'CANNOT_ASSIGN');
    await add('admin');
    expect(await stored()).toEqual(['admin', 'admin', 'manager', 'owner']);
  });

  it('judges an invitation when it is made, resent and accepted', async () => {
    const { owner, admin, organizationId, stored } = await world.team({ admin: 'admin' });
    const [first, second, third] = [await strict.user(), await strict.user(), await strict.user()];
    const invite = ({ headers }, { email }, role, resend = false) =>
      strict.api.createInvitation({ body: { email, role, organizationId, resend }, headers });
    const accept = ({ id }, { headers }) => strict.api.acceptInvitation({ body: { invitationId: id }, headers });

    await refused(invite(admin, { email: 'nobody-yet@example.test' }, 'admin'), 'CANNOT_ASSIGN');
    const offers = [await invite(owner, first, 'manager'), await invite(owner, second, 'manager')];
    await refused(invite(admin, first, 'staff', true), 'CANNOT_ASSIGN');
    await invite(owner, first, 'manager', true);
    await accept(offers[0]!, first);
    await refused(accept(offers[1]!, second), 'TOO_MANY_HOLDERS');

    const stale = await invite(admin, third, 'staff');
    await setRole(strict.api, owner, admin, 'viewer', organizationId);
    await refused(accept(stale, third), 'CANNOT_ASSIGN');
    await setRole(strict.api, owner, admin, 'admin', organizationId);
    await accept(stale, third);
    expect(await stored()).toEqual(['admin', 'manager', 'owner', 'staff']);
  });

  it("keeps a last owner's account and session until the organization is gone", async () => {
    const { owner, organizationId, stored } = await world.team({ staff: 'staff' });
    const { headers } = owner;
    await refused(strict.api.deleteUser({ body: {}, headers }), 'TOO_FEW_HOLDERS');
    expect(await stored()).toEqual(['owner', 'staff']);
    await strict.api.deleteOrganization({ body: { organizationId }, headers });
    await expect(strict.api.deleteUser({ body: {}, headers })).resolves.toMatchObject({ success: true });
  });

  it('judges a bulk write as a whole', async () => {
    const { organizationId, stored } = await world.team({ second: 'owner', staff: 'staff' });
    const everyone = { model: 'member', where: by('organizationId', organizationId) };
    await refused(strict.adapter.updateMany({ ...everyone, update: { role: 'staff' } }), 'TOO_FEW_HOLDERS');
    await refused(strict.adapter.updateMany({ ...everyone, update: { role: 'owner' } }), 'TOO_MANY_HOLDERS');
    await refused(strict.adapter.deleteMany(everyone), 'TOO_FEW_HOLDERS');
    expect(await stored()).toEqual(['owner', 'owner', 'staff']);
  });

  it('transfers ownership when owners are at their maximum, and only from an owner to an active member', async () => {
    const { owner, staff, banned, organizationId, stored } = await world.team({
      second: 'owner',
      staff: 'staff',
      banned: 'viewer',
    });
    const outsider = (await world.team()).owner;
    await strict.pool.query('update "user" set banned = true where id = $1', [banned.id]);
    const transfer = ({ headers }, { memberId }) =>
      strict.api.transferOwnership({ body: { memberId, organizationId }, headers });
    await refused(transfer(staff, staff), 'NOT_OWNER');
    for (const heir of [owner, outsider, banned]) await refused(transfer(owner, heir), 'INVALID_REQUEST', 400);

    expect(await transfer(owner, staff)).toEqual({ organizationId, ownerId: staff.id, formerOwnerId: owner.id });
    expect(await stored()).toEqual(['admin', 'owner', 'owner', 'viewer']);
    await refused(transfer(owner, staff), 'NOT_OWNER');
  });

  it('undoes all of a transfer that breaks `holders`', async () => {
    const { api } = await world.backend({ enforce: { ...world.enforce, formerOwnerRole: 'manager' } });
    const { owner, staff, organizationId, stored } = await world.team({ staff: 'staff', manager: 'manager' });
    await refused(
      api.transferOwnership({ body: { memberId: staff.memberId, organizationId }, headers: owner.headers }),
      'TOO_MANY_HOLDERS',
    );
    expect(await stored()).toEqual(['manager', 'owner', 'staff']);
  });

  it.each(['down', 'frozen', 'given a wrong key'])('fails closed when Rolecall is %s', async (fault) => {
    const change = { down: { url: `http://127.0.0.1:${await freePort()}` }, frozen: { timeoutMs: 100 } }[fault] ?? {
      apiKey: 'wrong-key',
    };
    const { api, logs } = await world.backend({ enforce: { ...world.enforce, ...change } });
    const { owner, staff, organizationId, stored } = await world.team({ staff: 'staff' });
    if (fault === 'frozen') world.replica.freeze();
    try {
      await refused(setRole(api, owner, staff, 'viewer', organizationId), 'UNAVAILABLE', 503);
      const created = await api.createOrganization({
        body: { name: 'Demo', slug: unique('org') },
        headers: owner.headers,
      });
      expect(created.members).toMatchObject([{ role: 'owner' }]);
    } finally {
      world.replica.thaw();
    }
    expect(await stored()).toEqual(['owner', 'staff']);
    expect(logs).toContainEqual(expect.stringContaining('Cannot ask Rolecall'));
    expect(logs.join()).not.toMatch(/wrong-key|test-check-key/);
  });

  it('refuses to start on an adapter with no transactions', async () => {
    const { PostgresDialect } = await import('kysely');
    const database = { dialect: new PostgresDialect({ pool: world.plain.pool }), type: 'postgres' as const };
    await expect(world.backend({ enforce: world.enforce }, { overrides: { database } })).rejects.toThrow(
      /needs transactions/,
    );
  });
}
