import { runWithTransaction, getCurrentAdapter } from '@better-auth/core/context';
import { beforeAll, expect, it } from '@jest/globals';
import { freePort } from '../support/ports.js';
import { watchedBackend, type Watched } from './watched-backend.js';
import { by, refused, unique, type World } from './world.js';

export function deletionCases(world: World) {
  let strict: Watched;
  beforeAll(async () => void (strict = await watchedBackend(world)));

  const exists = async ({ id }) => (await strict.adapter.count({ model: 'user', where: by('id', id) })) > 0;
  const deleteSelf = ({ headers }) => strict.api.deleteUser({ body: {}, headers });

  it.each<[string, (user) => Promise<unknown>, string[]]>([
    ['themselves', deleteSelf, ['beforeDelete', 'afterDelete']],
    [
      'the callback',
      async (user) =>
        strict.api.deleteUserCallback({ query: { token: await strict.deletionToken(user) }, headers: user.headers }),
      ['beforeDelete', 'afterDelete'],
    ],
    [
      'an admin',
      async ({ id }) =>
        strict.api.removeUser({ body: { userId: id }, headers: (await strict.platformAdmin()).headers }),
      [],
    ],
  ])('succeeds for the only member of an organization, by %s', async (_name, remove, hooks) => {
    const { owner, organizationId, stored } = await world.team();
    strict.calls.length = 0;
    await remove(owner);
    expect([await exists(owner), await stored()]).toEqual([false, []]);
    expect(strict.calls.filter((name) => name.endsWith('Delete'))).toEqual(hooks);
    expect(await strict.adapter.count({ model: 'organization', where: by('id', organizationId) })).toBe(1);
  });

  it('needs no answer from Rolecall for an only member', async () => {
    const { api } = await world.backend({ enforce: { ...world.enforce, url: `http://127.0.0.1:${await freePort()}` } });
    const { owner } = await world.team();
    await api.deleteUser({ body: {}, headers: owner.headers });
    expect(await exists(owner)).toBe(false);
  });

  it('is judged in each organization, and the token outlasts a refusal', async () => {
    const { owner, staff, organizationId, stored } = await world.team({ staff: 'staff' });
    const { headers } = owner;
    await world.plain.api.createOrganization({ body: { name: 'Personal', slug: unique('org') }, headers });
    const query = { token: await strict.deletionToken(owner) };
    await refused(strict.api.deleteUserCallback({ query, headers }), 'TOO_FEW_HOLDERS');
    await strict.api.transferOwnership({ body: { memberId: staff.memberId, organizationId }, headers });
    await strict.api.deleteUserCallback({ query, headers });
    expect([await exists(owner), await stored()]).toEqual([false, ['owner']]);
  });

  it('is refused if someone joins while `beforeDelete` runs', async () => {
    const [{ owner, organizationId, stored }, { id: userId }] = [await world.team(), await world.plain.user()];
    strict.during.beforeDelete = () => world.plain.api.addMember({ body: { userId, organizationId, role: 'staff' } });
    await refused(deleteSelf(owner), 'TOO_FEW_HOLDERS').finally(() => delete strict.during.beforeDelete);
    expect(await stored()).toEqual(['owner', 'staff']);
    expect(await strict.api.getSession({ headers: owner.headers })).toMatchObject({ user: { id: owner.id } });
  });

  it("is judged together with the rest of an application's transaction", async () => {
    const { owner, staff, stored } = await world.team({ staff: 'staff' });
    await runWithTransaction(strict.adapter, async () => {
      const trx = await getCurrentAdapter(strict.adapter);
      await trx.update({ model: 'member', where: by('id', staff.memberId), update: { role: 'owner' } });
      await deleteSelf(owner);
    });
    expect([await exists(owner), await stored()]).toEqual([false, ['owner']]);
  });

  it('is refused for a last owner whose member row no foreign key would remove', async () => {
    const { owner } = await world.team({ staff: 'staff' });
    // In this role, the session runs no triggers, and so no cascades.
    const url = `${strict.pool.options.connectionString}?options=-c session_replication_role=replica`;
    const { adapter } = await world.backend({ enforce: world.enforce }, { url: encodeURI(url) });
    await refused(adapter.delete({ model: 'user', where: by('id', owner.id) }), 'TOO_FEW_HOLDERS');
    expect(await exists(owner)).toBe(true);
  });

  it('counts a banned owner as a member, but not as an owner', async () => {
    const { owner, second, stored } = await world.team({ second: 'owner' });
    const { headers } = await strict.platformAdmin();
    await strict.api.banUser({ body: { userId: second.id }, headers });
    await refused(deleteSelf(owner), 'TOO_FEW_HOLDERS');
    await strict.api.removeUser({ body: { userId: second.id }, headers });
    await deleteSelf(owner);
    expect(await stored()).toEqual([]);
  });
}
