import { beforeAll, expect, it } from '@jest/globals';
import { refused, type Backend, type World } from './world.js';

export function invitationCases(world: World) {
  let strict: Backend;
  let rewrite = {};
  const mails: { inviter: { userId: string }; invitation: { inviterId: string } }[] = [];

  /** As an application's service class would be. */
  class Hooks {
    #rewrite = () => ({ data: rewrite });
    async beforeCreateInvitation() {
      return this.#rewrite();
    }
  }

  beforeAll(async () => {
    const organization = {
      cancelPendingInvitationsOnReInvite: true,
      invitationLimit: 1,
      organizationHooks: new Hooks(),
      sendInvitationEmail: async (mail) => void mails.push(mail),
    };
    strict = await world.backend({ enforce: world.enforce }, { organization, poolSize: 1 });
  });

  async function scene<Name extends string = 'admin'>(roles = { admin: 'admin' } as Record<Name, string>) {
    rewrite = {};
    const [team, guest] = [await world.team(roles), await strict.user()];
    const { organizationId } = team;
    return {
      ...team,
      guest,
      invite: ({ headers }, role, resend = false) =>
        strict.api.createInvitation({ body: { email: guest.email, role, organizationId, resend }, headers }),
      accept: ({ id }) => strict.api.acceptInvitation({ body: { invitationId: id }, headers: guest.headers }),
      async invitations() {
        const text = 'select role, status, "inviterId" from invitation where "organizationId" = $1 order by 2';
        return (await strict.pool.query(text, [organizationId])).rows.map(Object.values);
      },
    };
  }

  it.each([
    ['left', 'delete from member where "userId" = $1'],
    ['was demoted', `update member set role = 'viewer' where "userId" = $1`],
    ['was banned', 'update "user" set banned = true where id = $1'],
  ])('can be accepted after a resend, though the first inviter %s', async (_name, change) => {
    const { owner, admin, guest, invite, accept } = await scene();
    const { id } = await invite(admin, 'staff');
    await strict.pool.query(change, [admin.id]);
    await expect(accept({ id })).rejects.toMatchObject({ statusCode: 403 });

    expect(await invite(owner, 'staff', true)).toMatchObject({ id, inviterId: owner.id });
    expect(mails.at(-1)).toMatchObject({ inviter: { userId: owner.id }, invitation: { inviterId: owner.id } });
    const shown = await strict.api.getInvitation({ query: { id }, headers: guest.headers });
    expect(shown.inviterEmail).toBe(owner.email);
    expect(await accept({ id })).toMatchObject({ member: { role: 'staff' } });
  });

  it('is resent only by someone who may assign the stored role, and then rests on them', async () => {
    const { owner, admin, invite, accept, invitations } = await scene();
    await invite(owner, 'manager');
    await refused(invite(admin, 'viewer', true), 'CANNOT_ASSIGN');
    expect(await invitations()).toEqual([['manager', 'pending', owner.id]]);

    const offer = await invite(owner, 'staff');
    await invite(admin, 'admin', true);
    expect(await invitations()).toContainEqual(['staff', 'pending', admin.id]);
    await strict.pool.query(`update member set role = 'viewer' where id = $1`, [admin.memberId]);
    await refused(accept(offer), 'CANNOT_ASSIGN');
  });

  it('replaces the old one, even at `invitationLimit`', async () => {
    const { owner, admin, organizationId, invite, accept, invitations } = await scene();
    await invite(owner, 'viewer');
    const second = await invite(admin, 'staff');
    expect(await invitations()).toEqual([
      ['viewer', 'canceled', owner.id],
      ['staff', 'pending', admin.id],
    ]);
    const body = { email: 'another@example.test', role: 'staff' as const, organizationId };
    await expect(strict.api.createInvitation({ body, headers: owner.headers })).rejects.toMatchObject({
      body: { code: 'INVITATION_LIMIT_REACHED' },
    });
    expect(await accept(second)).toMatchObject({ member: { role: 'staff' } });
  });

  it('keeps the old one when the database refuses the new one', async () => {
    const { owner, invite, invitations } = await scene();
    rewrite = { id: (await invite(owner, 'viewer')).id };
    await expect(invite(owner, 'staff')).rejects.toThrow(/duplicate key/);
    expect(await invitations()).toEqual([['viewer', 'pending', owner.id]]);
  });

  it('is judged as a hook has rewritten it', async () => {
    const { owner, admin, invite, accept } = await scene();
    rewrite = { inviterId: admin.id };
    await refused(invite(owner, 'manager'), 'CANNOT_ASSIGN');
    rewrite = { inviterId: owner.id };
    await refused(invite(admin, 'manager'), 'CANNOT_ASSIGN');
    rewrite = { role: 'viewer' };
    expect(await accept(await invite(admin, 'manager'))).toMatchObject({ member: { role: 'viewer' } });
  });

  it('may come from a dynamic role, for the roles that the policy ties to `invitation:create`', async () => {
    const { owner, scout, organizationId, invite, accept } = await scene({ scout: 'viewer' });
    const { headers } = owner;
    const roles = strict.api as unknown as Record<string, (input: object) => Promise<unknown>>;
    const hold = (permission) =>
      roles.updateOrgRole!({ body: { organizationId, roleName: 'recruiter', data: { permission } }, headers });
    await roles.createOrgRole!({
      body: { organizationId, role: 'recruiter', permission: { invitation: ['create'] } },
      headers,
    });
    await strict.api.updateMemberRole({
      body: { organizationId, memberId: scout.memberId, role: 'recruiter' },
      headers,
    });

    await refused(invite(scout, 'staff'), 'CANNOT_ASSIGN');
    await invite(owner, 'staff');
    await refused(invite(scout, 'viewer', true), 'CANNOT_ASSIGN');
    const offer = await invite(scout, 'viewer');
    await invite(scout, 'viewer', true);
    await hold({ ac: ['read'] });
    await refused(accept(offer), 'CANNOT_ASSIGN');
    await hold({ invitation: ['create'] });
    expect(await accept(offer)).toMatchObject({ member: { role: 'viewer' } });
  });
}
