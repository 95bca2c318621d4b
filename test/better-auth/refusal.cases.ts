import { beforeAll, describe, expect, it } from '@jest/globals';
import { freePort } from '../support/ports.js';
import { watchedBackend, type Watched } from './watched-backend.js';
import { refused, type World } from './world.js';

export function refusalCases(world: World) {
  const backends = {} as Record<'refuses' | 'is down', Watched>;
  let up: Watched;
  let scene: Awaited<ReturnType<typeof setScene>>;

  /** One scene serves every row, since none of them may change it. */
  async function setScene() {
    const members = { admin: 'admin', peer: 'admin', staff: 'staff', gone: 'admin', banned: 'owner' };
    const team = await world.team(members);
    const { owner, gone, organizationId } = team;
    const { id: teamId } = await up.adapter.create<object, { id: string }>({
      model: 'team',
      data: { name: 'Demo', organizationId, memberCount: 0, createdAt: new Date() },
    });
    const [guest, orphan] = [await up.user(), await up.user()];
    const invite = ({ headers }, { email }, role) =>
      up.api.createInvitation({ body: { email, role, organizationId, teamId }, headers });
    const [offer, orphaned] = [await invite(owner, guest, 'manager'), await invite(gone, orphan, 'staff')];
    await up.api.leaveOrganization({ body: { organizationId }, headers: gone.headers });
    await up.api.addMember({ body: { userId: (await up.user()).id, organizationId, role: 'manager' } });
    await up.pool.query('update "user" set "isAnonymous" = true where id = $1', [owner.id]);
    // Better Auth counts two owners, and Rolecall one.
    await up.pool.query('update "user" set banned = true where id = $1', [team.banned.id]);
    const [root, token] = [await up.platformAdmin(), await up.deletionToken(owner)];
    return { ...team, teamId, guest, orphan, offer, orphaned, root, token };
  }

  beforeAll(async () => {
    const enforce = { ...world.enforce, formerOwnerRole: 'manager' };
    up = backends.refuses = await watchedBackend(world, enforce);
    backends['is down'] = await watchedBackend(world, { ...enforce, url: `http://127.0.0.1:${await freePort()}` });
    scene = await setScene();
  });

  const as = ({ headers }, body = {}) => ({ headers, body: { organizationId: scene.organizationId, ...body } });

  /** The last column is the hook that may rewrite the role, and so has to run before the role is judged. */
  const requests: [string, string, (api, s: typeof scene) => Promise<unknown>, string?][] = [
    [
      'an invitation',
      'CANNOT_ASSIGN',
      (api, s) => api.createInvitation(as(s.admin, { email: 'new@example.test', role: 'admin' })),
      'beforeCreateInvitation',
    ],
    [
      'a re-invitation',
      'CANNOT_ASSIGN',
      (api, s) => api.createInvitation(as(s.admin, { email: s.guest.email, role: 'admin' })),
      'beforeCreateInvitation',
    ],
    [
      'a resend',
      'CANNOT_ASSIGN',
      (api, s) => api.createInvitation(as(s.admin, { email: s.guest.email, role: 'staff', resend: true })),
    ],
    [
      'accepting a role that is taken',
      'TOO_MANY_HOLDERS',
      (api, s) => api.acceptInvitation(as(s.guest, { invitationId: s.offer.id })),
    ],
    [
      'accepting from an inviter who left',
      'NOT_MEMBER',
      (api, s) => api.acceptInvitation(as(s.orphan, { invitationId: s.orphaned.id })),
    ],
    [
      'adding a member',
      'TOO_MANY_HOLDERS',
      (api, s) => api.addMember(as(s.owner, { userId: s.guest.id, role: 'manager', teamId: s.teamId })),
      'beforeAddMember',
    ],
    [
      'a role change',
      'CANNOT_ASSIGN',
      (api, s) => api.updateMemberRole(as(s.admin, { memberId: s.staff.memberId, role: 'admin' })),
      'beforeUpdateMemberRole',
    ],
    ['a removal', 'CANNOT_ASSIGN', (api, s) => api.removeMember(as(s.admin, { memberIdOrEmail: s.peer.email }))],
    ['leaving a banned owner in charge', 'TOO_FEW_HOLDERS', (api, s) => api.leaveOrganization(as(s.owner))],
    [
      'removing oneself likewise',
      'TOO_FEW_HOLDERS',
      (api, s) => api.removeMember(as(s.owner, { memberIdOrEmail: s.owner.email })),
    ],
    [
      'stepping down likewise',
      'TOO_FEW_HOLDERS',
      (api, s) => api.updateMemberRole(as(s.owner, { memberId: s.owner.memberId, role: 'staff' })),
      'beforeUpdateMemberRole',
    ],
    ['a transfer', 'TOO_MANY_HOLDERS', (api, s) => api.transferOwnership(as(s.owner, { memberId: s.staff.memberId }))],
    ["deleting one's account", 'TOO_FEW_HOLDERS', (api, s) => api.deleteUser(as(s.owner))],
    ['the same with a token', 'TOO_FEW_HOLDERS', (api, s) => api.deleteUser(as(s.owner, { token: s.token }))],
    [
      'the deletion callback',
      'TOO_FEW_HOLDERS',
      (api, s) => api.deleteUserCallback({ query: { token: s.token }, headers: s.owner.headers }),
    ],
    ["an admin's deleting a user", 'TOO_FEW_HOLDERS', (api, s) => api.removeUser(as(s.root, { userId: s.owner.id }))],
  ];

  async function changesNothing(backend: Watched, request: () => Promise<unknown>, calls: string[] = []) {
    const before = await backend.dump();
    expect(Object.keys(before.tables)).toEqual(expect.arrayContaining(['invitation', 'session', 'teamMember']));
    backend.calls.length = 0;
    await request();
    expect(await backend.dump()).toEqual(before);
    expect(backend.calls).toEqual(calls);
  }

  describe.each(['refuses', 'is down'] as const)('when Rolecall %s', (mode) => {
    it.each(requests.map(([name, code, send, hook]) => ({ name, code, send, hook })))(
      '$name changes nothing',
      async ({ code, send, hook }) => {
        const backend = backends[mode];
        const request = () => send(backend.api, scene);
        if (mode === 'refuses') await changesNothing(backend, () => refused(request(), code), hook ? [hook] : []);
        else await changesNothing(backend, () => refused(request(), 'UNAVAILABLE', 503));
      },
    );

    it("deleting one's anonymous account keeps its sessions", async () => {
      const { api } = backends[mode] as never as { api: Record<string, (input: object) => Promise<unknown>> };
      // That plugin answers every failure with a 500.
      await changesNothing(backends[mode], () =>
        expect(api.deleteAnonymousUser!({ headers: scene.owner.headers })).rejects.toMatchObject({ statusCode: 500 }),
      );
    });
  });

  it('changes nothing and sets no cookie over HTTP', async () => {
    const post = async (path: string, { headers }, body: object) => {
      const response = await up.auth.handler(
        new Request(`http://127.0.0.1/api/auth${path}`, {
          method: 'POST',
          headers: { cookie: headers.get('cookie'), origin: 'http://127.0.0.1', 'content-type': 'application/json' },
          body: JSON.stringify(body),
        }),
      );
      expect([response.status, response.headers.getSetCookie()]).toEqual([403, []]);
    };
    const { admin, guest, owner, offer, organizationId } = scene;
    const requests = async () => {
      await post('/organization/accept-invitation', guest, { invitationId: offer.id });
      await post('/delete-user', owner, {});
      await post('/organization/invite-member', admin, { email: guest.email, role: 'admin', organizationId });
    };
    await changesNothing(up, requests, ['beforeCreateInvitation']);
  });

  it('keeps the old invitation when Better Auth or the application refuses the new one', async () => {
    const again = (more = {}) =>
      up.api.createInvitation(as(scene.owner, { email: scene.guest.email, role: 'staff', ...more }) as never);
    await changesNothing(up, () =>
      expect(again({ teamId: 'none' })).rejects.toMatchObject({ body: { code: 'TEAM_NOT_FOUND' } }),
    );
    up.during.beforeCreateInvitation = () => Promise.reject(new Error('no seats'));
    await changesNothing(up, () => expect(again()).rejects.toThrow('no seats'), ['beforeCreateInvitation']);
    delete up.during.beforeCreateInvitation;
  });

  it("gives Better Auth's own refusal first", async () => {
    const { staff, owner, guest, offer } = scene;
    const own = (call: Promise<unknown>, code: string) => expect(call).rejects.toMatchObject({ body: { code } });
    const api = up.api as never as Record<string, (input: object) => Promise<unknown>>;
    await own(api.removeUser!(as(staff, { userId: owner.id })), 'YOU_ARE_NOT_ALLOWED_TO_DELETE_USERS');
    await own(api.deleteUser!(as(owner, { password: 'wrong-password' })), 'INVALID_PASSWORD');
    await own(api.deleteUser!(as(owner, { token: 'wrong' })), 'INVALID_TOKEN');
    await own(api.removeMember!(as(guest, { memberIdOrEmail: staff.email })), 'MEMBER_NOT_FOUND');
    await own(
      api.acceptInvitation!(as(staff, { invitationId: offer.id })),
      'YOU_ARE_NOT_THE_RECIPIENT_OF_THE_INVITATION',
    );
  });

  it('leaves the invitation pending and the session as it was when the role is taken at the last moment', async () => {
    const { owner, staff, organizationId, stored } = await world.team({ staff: 'staff' });
    const { email, headers } = await up.user();
    const { id } = await up.api.createInvitation({
      body: { email, role: 'manager', organizationId },
      headers: owner.headers,
    });
    up.during.beforeAcceptInvitation = () =>
      up.pool.query(`update member set role = 'manager' where id = $1`, [staff.memberId]);
    await refused(up.api.acceptInvitation({ body: { invitationId: id }, headers }), 'TOO_MANY_HOLDERS');
    delete up.during.beforeAcceptInvitation;
    expect(await stored()).toEqual(['manager', 'owner']);
    expect(await up.api.getInvitation({ query: { id }, headers })).toMatchObject({ status: 'pending' });
    expect([...up.storage.values()].join()).not.toContain(organizationId);
  });

  it('lets Better Auth take back a member whose team is full, even one whom `holders` would keep', async () => {
    const { owner, staff, organizationId, stored } = await world.team({ staff: 'staff' });
    const { id: teamId } = await up.adapter.create<object, { id: string }>({
      model: 'team',
      data: { name: 'Full', organizationId, memberCount: 1, createdAt: new Date() },
    });
    await up.adapter.create({ model: 'teamMember', data: { teamId, userId: staff.id } });
    await up.pool.query('delete from member where id = $1', [owner.memberId]);
    const add = up.api.addMember({ body: { userId: owner.id, organizationId, role: 'owner', teamId } });
    await expect(add).rejects.toMatchObject({ body: { code: 'TEAM_MEMBER_LIMIT_REACHED' } });
    expect(await stored()).toEqual(['staff']);
  });
}
