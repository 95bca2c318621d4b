import { expect, it } from '@jest/globals';
import { eventually } from '../support/eventually.js';
import { comeToAnswer, status } from '../support/stack.js';
import { by, unique, type World } from './world.js';

export function publishingCases(world: World) {
  /** Events arrive in order, so all that a write published is heard before a marker that follows it. */
  async function eventsOf(write: () => Promise<unknown>, { adapter } = world.plain) {
    const mark = async () => {
      const id = unique('marker');
      await adapter.create({
        model: 'organization',
        data: { id, name: id, slug: id, createdAt: new Date() },
        forceAllowId: true,
      });
      await eventually(() => expect(world.events.heard().at(-1)?.[1]).toEqual({ organizationId: id }));
    };
    await mark();
    world.events.clear();
    await write();
    await mark();
    return world.events.heard().slice(0, -1);
  }

  /** Returns the write's events, having seen it change an answer that was in memory. */
  async function flips(check: object, before: string, write: () => Promise<unknown>, after: string) {
    const { replica } = world;
    const request = { permission: 'data:write', ...check };
    const events = await eventsOf(async () => {
      await eventually(async () => {
        const hits = (await status(replica)).cache.memory.hit;
        expect((await replica.check(request)).body.reason).toBe(before);
        expect((await status(replica)).cache.memory.hit).toBeGreaterThan(hits);
      });
      await write();
    });
    await comeToAnswer([replica], request, after);
    return events;
  }

  // Nothing is cached for two seconds after an event, so the cases write their rows behind the plugin's back.
  async function quiet(role: string | null = 'staff') {
    const { pool, api } = world.plain;
    const organizationId = unique('quiet');
    await pool.query('insert into organization (id, name, slug, "createdAt") values ($1, $1, $1, now())', [
      organizationId,
    ]);
    const add = async (held: string | null, platformRole = 'user') => {
      const id = unique('quiet');
      const email = `${id}@example.test`;
      await pool.query('insert into "user" (id, name, email, "emailVerified", role) values ($1, $1, $2, true, $3)', [
        id,
        email,
        platformRole,
      ]);
      await pool.query(
        `insert into account (id, "accountId", "providerId", "userId", password, "updatedAt") values ($1, $1, 'credential', $1, 'plain:password', now())`,
        [id],
      );
      if (held)
        await pool.query(
          'insert into member (id, "userId", "organizationId", role, "createdAt") values ($1, $1, $2, $3, now())',
          [id, organizationId, held],
        );
      const { headers } = await api.signInEmail({ body: { email, password: 'password' }, returnHeaders: true });
      return { id, email, headers: new Headers({ cookie: headers.getSetCookie()[0]!.split(';')[0]! }) };
    };
    const [{ headers }, user] = [await add('owner', 'admin'), await add(role)];
    return { api, headers, user, organizationId, userId: user.id, ids: { userId: user.id, organizationId } };
  }
  type Quiet = Awaited<ReturnType<typeof quiet>>;

  const accept = async ({ api, headers, user, organizationId }: Quiet) => {
    const { id } = await api.createInvitation({ body: { email: user.email, role: 'staff', organizationId }, headers });
    await api.acceptInvitation({ body: { invitationId: id }, headers: user.headers });
  };

  it.each<[string, string | null, string, string, string, (q: Quiet) => Promise<unknown>]>([
    [
      'adding a member',
      null,
      'not_member',
      'granted',
      'member.added',
      (q) => q.api.addMember({ body: { ...q.ids, role: 'staff' } }),
    ],
    ['accepting an invitation', null, 'not_member', 'granted', 'member.added', accept],
    [
      'changing a role',
      'staff',
      'granted',
      'missing_permission',
      'member.role-changed',
      ({ api, headers, userId, organizationId }) =>
        api.updateMemberRole({ body: { memberId: userId, organizationId, role: 'viewer' }, headers }),
    ],
    [
      'removing a member',
      'staff',
      'granted',
      'not_member',
      'member.removed',
      ({ api, headers, user, organizationId }) =>
        api.removeMember({ body: { memberIdOrEmail: user.email, organizationId }, headers }),
    ],
    [
      'leaving',
      'staff',
      'granted',
      'not_member',
      'member.removed',
      ({ api, user, organizationId }) => api.leaveOrganization({ body: { organizationId }, headers: user.headers }),
    ],
    [
      "an admin's deleting a user",
      'staff',
      'granted',
      'unknown_user',
      'user.changed',
      ({ api, headers, userId }) => api.removeUser({ body: { userId }, headers }),
    ],
    [
      "deleting one's own account",
      'staff',
      'granted',
      'unknown_user',
      'user.changed',
      ({ api, user }) => api.deleteUser({ body: {}, headers: user.headers }),
    ],
    [
      'set-role',
      null,
      'not_member',
      'granted',
      'user.changed',
      ({ api, headers, userId }) => api.setRole({ body: { userId, role: 'admin' }, headers }),
    ],
    [
      'a ban',
      'staff',
      'granted',
      'user_disabled',
      'user.changed',
      ({ api, headers, userId }) => api.banUser({ body: { userId }, headers }),
    ],
    [
      'updateMany',
      'staff',
      'granted',
      'missing_permission',
      'member.role-changed',
      ({ userId }) =>
        world.plain.adapter.updateMany({ model: 'member', where: by('userId', userId), update: { role: 'viewer' } }),
    ],
    [
      'deleteMany in a transaction',
      'staff',
      'granted',
      'not_member',
      'member.removed',
      ({ userId }) =>
        world.plain.adapter.transaction((trx) => trx.deleteMany({ model: 'member', where: by('userId', userId) })),
    ],
  ])('tells a warm replica of %s', async (_name, role, before, after, type, write) => {
    const q = await quiet(role);
    const events = await flips(q.ids, before, () => write(q), after);
    expect(events).toEqual([[`auth.${type}`, type === 'user.changed' ? { userId: q.userId } : q.ids]]);
  });

  it('tells a warm replica of an unban', async () => {
    const { api, headers, userId, ids } = await quiet();
    await world.plain.pool.query('update "user" set banned = true where id = $1', [userId]);
    const events = await flips(ids, 'user_disabled', () => api.unbanUser({ body: { userId }, headers }), 'granted');
    expect(events).toEqual([['auth.user.changed', { userId }]]);
  });

  it('tells a warm replica of a deleted organization', async () => {
    const { api, headers, organizationId, ids } = await quiet();
    const events = await flips(
      ids,
      'granted',
      () => api.deleteOrganization({ body: { organizationId }, headers }),
      'unknown_organization',
    );
    expect(events).toContainEqual(['auth.organization.changed', { organizationId }]);
  });

  it('ends the cached answers for an unknown organization and an unknown user', async () => {
    const [organizationId, newId] = [unique('new'), unique('new')];
    const { api } = await world.backend(
      {},
      {
        organization: {
          organizationHooks: { beforeCreateOrganization: async () => ({ data: { id: organizationId } }) },
        },
        overrides: { databaseHooks: { user: { create: { before: async () => ({ data: { id: newId } }) } } } },
      },
    );
    const { userId, user } = await quiet();
    const create = () => api.createOrganization({ body: { name: 'New', slug: organizationId }, headers: user.headers });
    await flips({ userId, organizationId }, 'unknown_organization', create, 'granted');
    const signUp = () =>
      api.signUpEmail({ body: { name: 'New', email: `${newId}@example.test`, password: 'password' } });
    await flips({ userId: newId }, 'unknown_user', signUp, 'missing_permission');
  });

  it.each(['created', 'updated', 'deleted'])('tells a warm replica of a dynamic role that is %s', async (edit) => {
    const { api, headers, organizationId, ids } = await quiet('auditor');
    if (edit !== 'created') {
      await world.plain.pool.query(
        `insert into "organizationRole" (id, "organizationId", role, permission) values ($1, $1, 'auditor', '{"ac":["read"]}')`,
        [organizationId],
      );
    }
    const body = { organizationId, roleName: 'auditor' };
    const roles = api as unknown as Record<string, (input: object) => Promise<unknown>>;
    const write = {
      created: () =>
        roles.createOrgRole!({ body: { organizationId, role: 'auditor', permission: { ac: ['read'] } }, headers }),
      updated: () => roles.updateOrgRole!({ body: { ...body, data: { permission: { ac: ['create'] } } }, headers }),
      deleted: () => roles.deleteOrgRole!({ body, headers }),
    }[edit]!;
    const check = { ...ids, permission: 'ac:read' };
    const [before, after] = edit === 'created' ? ['missing_permission', 'granted'] : ['granted', 'missing_permission'];
    // Better Auth deletes only a role that nobody holds.
    const unassign = () => world.plain.pool.query(`update member set role = 'viewer' where id = $1`, [ids.userId]);
    const events = await flips(check, before, edit === 'deleted' ? () => unassign().then(write) : write, after);
    expect(events).toEqual([['auth.organization.changed', { organizationId }]]);
  });

  it('names both users when a row moves from one to another', async () => {
    const [{ ids, userId }, other] = [await quiet(), await quiet()];
    const move = () =>
      world.plain.adapter.update({ model: 'member', where: by('id', userId), update: { userId: other.userId } });
    expect(await flips(ids, 'granted', move, 'not_member')).toEqual([
      ['auth.member.removed', ids],
      ['auth.member.added', { ...ids, userId: other.userId }],
    ]);
  });

  it('covers more rows than it can name with one event for their organization', async () => {
    const { organizationId, userId } = await quiet();
    await world.plain.pool.query(
      `insert into member (id, "userId", "organizationId", role, "createdAt") select 'bulk' || n, $1, $2, 'staff', now() from generate_series(1, 1100) n`,
      [userId, organizationId],
    );
    const events = await eventsOf(() =>
      world.plain.adapter.deleteMany({ model: 'member', where: by('organizationId', organizationId) }),
    );
    expect(events).toEqual([['auth.organization.changed', { organizationId }]]);
  });

  it('publishes nothing before a commit, on a rollback, or for a change of name', async () => {
    const { api, user, userId } = await quiet();
    const events = await eventsOf(async () => {
      const failed = world.plain.adapter.transaction(async (trx) => {
        await trx.delete({ model: 'member', where: by('id', userId) });
        throw new Error('undo');
      });
      await expect(failed).rejects.toThrow('undo');
      await api.updateUser({ body: { name: 'Renamed' }, headers: user.headers });
    });
    expect(events).toEqual([]);
  });

  it('follows renamed models, fields and subjects', async () => {
    const schema = {
      member: { modelName: 'seats', fields: { userId: 'person', organizationId: 'tenant', role: 'rank' } },
    };
    const renamed = await world.backend(
      { subjects: { memberRemoved: 'auth.gone' } },
      { url: await world.postgres.createDatabase(), organization: { schema } },
    );
    const { id: userId, headers } = await renamed.user();
    const { id: organizationId } = await renamed.api.createOrganization({
      body: { name: 'Demo', slug: 'demo' },
      headers,
    });
    const events = await eventsOf(
      () => renamed.adapter.deleteMany({ model: 'seats', where: by('person', userId) }),
      renamed,
    );
    expect(events).toEqual([['auth.gone', { userId, organizationId }]]);
  });
}
