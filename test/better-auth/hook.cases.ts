import { getCurrentAdapter } from '@better-auth/core/context';
import { beforeAll, expect, it } from '@jest/globals';
import { rolecall } from '@rolecall/better-auth';
import { createAuthMiddleware } from 'better-auth/api';
import { by, refused, type Backend, type World } from './world.js';

export function hookCases(world: World) {
  const calls: string[] = [];
  let during: Record<string, () => Promise<unknown>> = {};
  const hook = (name: string) => async () => {
    calls.push(name);
    await during[name]?.();
  };

  /** Its `hooks.before` returns the context, and a plugin replaces the organization's hooks after Rolecall's start. */
  async function start(enforce) {
    const backend = await world.backend(
      { enforce },
      {
        organization: {
          cancelPendingInvitationsOnReInvite: true,
          organizationHooks: { beforeCreateInvitation: hook('beforeCreateInvitation') },
        },
        overrides: {
          hooks: { before: createAuthMiddleware(async (ctx) => ({ context: { ...ctx } })) },
          user: { deleteUser: { enabled: true, beforeDelete: hook('beforeDelete') } },
          databaseHooks: { user: { delete: { before: hook('before user delete') } } },
        },
      },
    );
    const { options } = backend.auth.options.plugins[0];
    const added = ['beforeAddMember', 'beforeRemoveMember', 'beforeAcceptInvitation'].map((name) => [name, hook(name)]);
    options.organizationHooks = { ...options.organizationHooks, ...Object.fromEntries(added) };
    return backend;
  }

  let strict: Backend;
  let patient: Backend;
  beforeAll(async () => {
    strict = await start(world.enforce);
    patient = await start({ ...world.enforce, askBeforeHooks: false });
  });

  async function scene() {
    during = {};
    const team = await world.team({ admin: 'admin', peer: 'admin' });
    const { organizationId } = team;
    const invite = ({ headers }, email: string, role, resend = false) =>
      strict.api.createInvitation({ body: { email, role, organizationId, resend }, headers });
    async function invitations() {
      const text = 'select email, status, "inviterId" from invitation where "organizationId" = $1 order by 1, 2';
      return (await strict.pool.query(text, [organizationId])).rows.map(Object.values);
    }
    return { ...team, invite, invitations };
  }

  it('do not run for a refused request, however they were set', async () => {
    const { owner, admin, peer, organizationId, invite } = await scene();
    const guest = await world.plain.user();
    const { id: invitationId } = await invite(peer, guest.email, 'staff');
    await strict.pool.query('update "user" set banned = true where id = $1', [peer.id]);
    calls.length = 0;
    await refused(strict.api.deleteUser({ body: {}, headers: owner.headers }), 'TOO_FEW_HOLDERS');
    const body = { memberIdOrEmail: peer.email, organizationId };
    await refused(strict.api.removeMember({ body, headers: admin.headers }), 'CANNOT_ASSIGN');
    await refused(strict.api.acceptInvitation({ body: { invitationId }, headers: guest.headers }), 'USER_DISABLED');
    expect(calls).toEqual([]);
  });

  it.each(['beforeDelete', 'before user delete'])(
    'may hand over an organization in %s where `askBeforeHooks` is false',
    async (name) => {
      const { owner, admin, stored } = await scene();
      const deleteOwner = () => patient.api.deleteUser({ body: {}, headers: owner.headers });
      await refused(deleteOwner(), 'TOO_FEW_HOLDERS');
      during[name] = async () => {
        const adapter = await getCurrentAdapter(patient.adapter);
        await adapter.update({ model: 'member', where: by('id', admin.memberId), update: { role: 'owner' } });
      };
      await deleteOwner();
      expect(await stored()).toEqual(['admin', 'owner']);
    },
  );

  it('need `askBeforeHooks` to be a boolean', () => {
    const enforce = { ...world.enforce, askBeforeHooks: 'false' as never };
    expect(() => rolecall({ natsUrl: false, enforce })).toThrow(/askBeforeHooks must be a boolean/);
  });

  it.each(['extend', 'create'])('may %s another invitation, which is not taken for the requested one', async (kind) => {
    const { owner, admin, organizationId, invite, invitations } = await scene();
    const [first, other] = ['a@example.test', 'b@example.test'];
    await invite(owner, first, 'staff');
    const expiresAt = new Date(Date.now() + 600_000);
    const { id } = kind === 'extend' ? await invite(owner, other, 'staff') : { id: '' };
    const data = { email: other, role: 'staff', status: 'pending', organizationId, inviterId: owner.id, expiresAt };
    during.beforeCreateInvitation = () =>
      kind === 'extend'
        ? strict.adapter.update({ model: 'invitation', where: by('id', id), update: { expiresAt } })
        : strict.adapter.create({ model: 'invitation', data });

    await refused(invite(admin, first, 'admin'), 'CANNOT_ASSIGN');
    expect(await invitations()).toEqual([
      [first, 'pending', owner.id],
      [other, 'pending', owner.id],
    ]);
    await invite(admin, first, 'viewer');
    await invite(admin, 'c@example.test', 'viewer');
    const rows = await invitations();
    expect(rows.slice(0, 2)).toEqual([
      [first, 'canceled', owner.id],
      [first, 'pending', admin.id],
    ]);
    expect(rows).not.toContainEqual([other, 'pending', admin.id]);
  });
}
