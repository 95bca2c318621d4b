import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import pg from 'pg';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { ADMIN_KEY } from '../support/replica.js';
import { deleteMember, setMemberRole } from '../support/schema.js';
import { grantOf, member, ok, readAll, sql, statusOf, world } from './world.js';

const rolesChanged = async (userId: string) =>
  (await readAll(`audit-logs?userId=${userId}`)).map(({ action, before, after }) => [
    action,
    before.roles,
    after.roles,
  ]);

export const auditCases = () =>
  describe('the audit log', () => {
    it('says who changed what, newest first', async () => {
      const who = await member('audited');
      const { organizationId } = who;
      const role = await ok('POST', 'roles', { organizationId, name: 'r' });
      await fetch(`${world.replicas[0].url}/v1/admin/roles/${role.id}`, {
        method: 'PATCH',
        headers: {
          authorization: `Bearer ${ADMIN_KEY}`,
          'content-type': 'application/json',
          'x-rolecall-actor': 'editor',
          'user-agent': 'test/1',
        },
        body: '{"permissions": ["data:read"]}',
      });
      await ok('POST', 'grants', grantOf(who, 'r'));
      await ok('DELETE', `roles/${role.id}`);
      await ok('POST', 'invalidate', { organizationId });
      const entries = await readAll(`audit-logs?organizationId=${organizationId}`);
      const updated = {
        action: 'role.updated',
        actor: 'editor',
        keyName: 'test-admin',
        address: '127.0.0.1',
        userAgent: 'test/1',
        before: { permissions: [] },
        after: { permissions: ['data:read'] },
      };
      expect(entries).toMatchObject([
        { action: 'cache.invalidated' },
        { action: 'role.deleted', details: { grantsEnded: 1 } },
        { action: 'grant.created', actor: 'tester', userId: 'audited' },
        updated,
        { action: 'role.created', actor: null, before: null },
        { action: 'member.roles_changed' },
      ]);
      const { at } = entries[3];
      expect(await readAll(`audit-logs?actor=editor&action=role.updated&from=${at}`)).toMatchObject([updated]);
      expect(await readAll(`audit-logs?actor=editor&to=${at}`)).toEqual([]);
    });

    it('refuses to invalidate a resource of an unknown type, and records one of a mapped type as about no organization', async () => {
      const folder = createTempFolder('source');
      const source = join(folder.path, 'source.yaml');
      await writeFile(source, 'resources: { seat: { table: member } }');
      const replica = await world.stack.replica({ ROLECALL_SOURCE: source, ROLECALL_AUDIT_RETENTION: '0' });
      const invalidate = (resource: object) => replica.request('POST', '/v1/admin/invalidate', { resource });
      const resource = { type: 'seat', id: '42' };
      try {
        expect((await invalidate(resource)).body).toEqual({ invalidated: 'resource' });
        for (const [type, hint] of [
          ['saet', 'Did you mean "seat"'],
          ['organization', 'organizationId'],
        ]) {
          expect(await invalidate({ type, id: '42' })).toMatchObject({
            status: 400,
            body: { detail: expect.stringContaining(hint) },
          });
        }
      } finally {
        await replica.stop();
        await folder.remove();
      }
      const [newest] = await readAll('audit-logs?action=cache.invalidated');
      expect(newest).toMatchObject({ userId: null, organizationId: null, details: { all: false, resource } });
    });

    it('records the old and new roles of a writer with no rights on it, and no other update', async () => {
      const { userId, organizationId } = await member('promoted', 'viewer');
      await sql(`create role backend; grant select, update on member, "user" to backend; set role backend;
        update member set role = 'staff,manager' where "userId" = 'promoted';
        update member set "createdAt" = now(), role = role where "userId" = 'promoted';
        update "user" set role = 'admin' where id = 'promoted';
        update "user" set name = 'renamed' where id = 'promoted'`);
      await deleteMember(world.url, userId, organizationId);
      expect(await rolesChanged(userId)).toEqual([
        ['member.roles_changed', ['staff', 'manager'], []],
        ['user.roles_changed', [], ['admin']],
        ['member.roles_changed', ['viewer'], ['staff', 'manager']],
        ['member.roles_changed', [], ['viewer']],
      ]);
    });

    it('has an entry each for 100 users, and one summary for more', async () => {
      await sql(`insert into "user" (id, name, email, "emailVerified", role)
        select 'bulk' || n, 'bulk', 'bulk' || n || '@example.com', true, 'user' from generate_series(1, 101) n`);
      await sql(`update "user" set role = 'admin' where name = 'bulk' and id <> 'bulk101'`);
      expect(await readAll('audit-logs?action=roles.bulk_changed')).toMatchObject([
        { details: { table: 'public."user"', operation: 'insert', rows: 101 } },
      ]);
      expect(await sql(`select from rolecall.audit_log where user_id like 'bulk%'`)).toHaveLength(100);
    });

    it("when locked, stops an admin change but not the backend's write", async () => {
      const { userId, organizationId } = await member('unstoppable');
      const locker = new pg.Client(world.url);
      await locker.connect();
      try {
        await locker.query('begin; lock table rolecall.audit_log');
        await setMemberRole(world.url, userId, organizationId, 'staff');
        expect(await statusOf('POST', 'roles', { organizationId, name: 'unrecorded' })).toBe(503);
      } finally {
        await locker.end();
      }
      expect(await sql('select role from member where "userId" = $1', [userId])).toEqual([{ role: 'staff' }]);
      expect(await sql(`select from rolecall.custom_roles where name = 'unrecorded'`)).toEqual([]);
    });

    it('records a truncate', async () => {
      await sql('truncate member');
      expect((await ok('GET', 'audit-logs?limit=1')).data).toMatchObject([
        { action: 'roles.bulk_changed', details: { operation: 'truncate' } },
      ]);
    });
  });
