import { readFile } from 'node:fs/promises';
import { describe, expect, it } from '@jest/globals';
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { detectSource, Directory } from '#directory';
import { loadPolicy } from '#policy';
import { Housekeeping, People, Store, storeFacts } from '#store';
import { insertMember, insertUser } from '../support/schema.js';
import { admin, allowed, grantOf, member, ok, readAll, sql, statusOf, world } from './world.js';

async function inProcess(use: (store: Store, directory: Directory) => Promise<void>) {
  const pool = new pg.Pool({ connectionString: world.url });
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  const db = new Kysely<unknown>({ dialect: new PostgresDialect({ pool }) });
  await use(new Store(db), new Directory(db, await detectSource(db))).finally(() => db.destroy());
}

export const roleCases = () =>
  describe('custom roles', () => {
    it('hold their expanded permissions and their parents, in their own organization only', async () => {
      const who = await member('recruiting', 'recruiter');
      const { organizationId } = who;
      await ok('POST', 'roles', { organizationId, name: 'base', parent: 'viewer', permissions: ['leave:request'] });
      const role = await ok('POST', 'roles', {
        organizationId,
        name: 'recruiter',
        parent: 'base',
        permissions: ['member:*'],
      });
      expect(role.permissions).toEqual(['member:invite', 'member:manage', 'member:remove']);
      expect(await ok('GET', `roles/${role.id}`)).toEqual(role);
      for (const permission of ['member:invite', 'leave:request', 'data:read'])
        expect(await allowed(who, permission)).toBe(true);
      expect(await allowed(who, 'data:write')).toBe(false);
      expect(await allowed(await member('elsewhere', 'recruiter'), 'member:invite')).toBe(false);

      const listed = await readAll(`roles?organizationId=${organizationId}`);
      expect(listed.map(({ name }) => name).join()).toBe('admin,manager,member,owner,staff,viewer,base,recruiter');
      expect(listed.filter(({ builtIn }) => builtIn)).toHaveLength(6);
    });

    it('can be platform-wide, held by name or by grant', async () => {
      await ok('POST', 'roles', { name: 'helpdesk', permissions: ['users:list'] });
      await insertUser(world.url, 'named', { role: 'user,helpdesk' });
      await insertUser(world.url, 'granted');
      await ok('POST', 'grants', grantOf({ userId: 'granted' }, 'helpdesk'));
      for (const userId of ['named', 'granted']) expect(await allowed({ userId }, 'users:list')).toBe(true);
      expect(await allowed(await member('wrong-kind', 'helpdesk'), 'users:list')).toBe(false);
    });

    it('of an organization never reach a platform permission', async () => {
      const { organizationId } = await member('ambitious');
      for (const more of [
        { permissions: ['users:list'] },
        { permissions: ['users:*'] },
        { parent: 'superadmin' },
        { parent: 'helpdesk' },
      ]) {
        expect(await statusOf('POST', 'roles', { organizationId, name: 'x', ...more })).toBe(400);
      }
      const { permissions } = await ok('POST', 'roles', { organizationId, name: 'x', permissions: ['*'] });
      expect(permissions).toContain('org:manage');
      expect(permissions).not.toContain('users:list');
    });

    it("leave the policy's roles alone", async () => {
      const { organizationId } = await member('imitator');
      expect(await statusOf('POST', 'roles', { organizationId, name: 'SuperAdmin' })).toBe(409);
      expect(await statusOf('POST', 'roles', { name: ' оwner' })).toBe(409);
      expect(await statusOf('PATCH', 'roles/policy:organization:owner', { permissions: [] })).toBe(409);
      expect(await statusOf('DELETE', 'roles/policy:platform:admin')).toBe(409);
    });

    it('form no cycle when two replicas edit at once, and no chain past eight', async () => {
      const { organizationId } = await member('cyclist');
      const create = (name: string, parent?: string) => admin('POST', 'roles', { organizationId, name, parent });
      for (let round = 0; round < 5; round++) {
        const pair = [(await create(`a${round}`)).body, (await create(`b${round}`)).body];
        const answers = await Promise.all(
          world.replicas.map((replica, at) =>
            replica.request('PATCH', `/v1/admin/roles/${pair[at].id}`, { parent: pair[1 - at].name }),
          ),
        );
        expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
      }
      const root = (await create('c1')).body;
      for (let depth = 2; depth <= 8; depth++) expect((await create(`c${depth}`, `c${depth - 1}`)).status).toBe(200);
      expect((await create('c9', 'c8')).status).toBe(409);
      expect(await statusOf('PATCH', `roles/${root.id}`, { parent: 'a0' })).toBe(409);
      expect(await statusOf('DELETE', `roles/${root.id}`)).toBe(409);
    });

    it("gain nothing when the policy later takes their parent's name", async () => {
      const who = await member('heir', 'junior');
      await ok('POST', 'roles', { organizationId: who.organizationId, name: 'senior', permissions: ['data:read'] });
      await ok('POST', 'roles', { organizationId: who.organizationId, name: 'junior', parent: 'senior' });
      const text = await readFile('policies/default.yaml', 'utf8');
      const policy = loadPolicy(text.replace(/^ {2}viewer:/m, "  senior: { allow: ['*'] }\n$&"), 'later.yaml');
      expect(policy.orgRoles.has('senior')).toBe(true);
      await inProcess(async (_, directory) => {
        const [{ facts }] = await directory.loadFacts([who], Date.now(), storeFacts);
        expect(policy.resolve(facts).permissions).toEqual(['data:read']);
      });
    });

    it.each(['before', 'after'])(
      "are not inherited by a new organization with a deleted one's id, swept %s it is made",
      async (when) => {
        const who = await member(`reborn-${when}`, 'clerk');
        const { id } = await ok('POST', 'roles', {
          organizationId: who.organizationId,
          name: 'clerk',
          permissions: ['data:read'],
        });
        const sweep = () =>
          inProcess((store, directory) => new Housekeeping(store, new People(directory)).retireOrphans());
        await sql('delete from organization where id = $1', [who.organizationId]);
        if (when === 'before') await sweep();
        await insertMember(world.url, who.userId, who.organizationId, 'clerk');
        expect(await allowed(who, 'data:read')).toBe(false);
        await sweep();
        expect((await ok('GET', `roles/${id}`)).status).toBe('orphaned');
        await ok('PATCH', `roles/${id}`, {});
        await sweep();
        expect(await allowed(who, 'data:read')).toBe(true);
      },
    );

    it('are editable again soon after a replica stalls inside a transaction', async () => {
      const { id } = await ok('POST', 'roles', { name: 'contested' });
      await inProcess(async (store) => {
        const stalled = store.transaction(async (run) => {
          await run(`update rolecall.custom_roles set description = 'stalled' where id = $1`, [id]);
          await member('written-meanwhile');
          await sql('select from rolecall.custom_roles where id = $1 for update', [id]);
        });
        await expect(stalled).rejects.toMatchObject({ code: 'unavailable' });
      });
      expect((await ok('PATCH', `roles/${id}`, {})).description).toBeNull();
    });

    it.each([
      [400, 'POST', 'roles', { name: 'a\0b' }],
      [400, 'POST', 'roles', { name: 'a,b' }],
      [400, 'POST', 'roles', { name: 'fine', description: '\ud800' }],
      [400, 'POST', 'roles', { name: 'fine', permissions: ['data:raed'] }],
      [400, 'POST', 'roles', { name: 'fine', organizationId: null }],
      [404, 'POST', 'roles', { name: 'fine', organizationId: 'nowhere' }],
      [409, 'POST', 'roles', { name: 'helpdesk' }],
      [404, 'GET', 'roles/nothing', undefined],
      [400, 'GET', 'roles/%00', undefined],
      [400, 'GET', 'roles?limit=0', undefined],
      [400, 'GET', 'roles?cursor=nonsense', undefined],
    ])('answer %i to %s %s %j', async (status, method, path, body) => {
      expect(await statusOf(method, path, body)).toBe(status);
    });
  });
