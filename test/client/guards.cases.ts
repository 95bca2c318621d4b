import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { RequireOrgRole, RequirePermission, RequirePlatformRole } from '@rolecall/client/nest';
import { createServer } from 'node:net';
import { once } from 'node:events';
import { CHECK_KEY } from '../support/replica.js';
import { APPS } from './apps.js';

const get = (app, user, path) => fetch(app.url + path, { headers: user ? { 'x-user': user } : {} });

/** The user, the path and the status, for the app of this name. */
export const casesOf = (name) => [
  ['staff', '/o/org/write', 200],
  ['viewer', '/o/org/write', 403],
  ['staff', '/o/other/write', 403],
  ['', '/o/org/write', 401],
  ['numeric', '/o/org/write', 500],
  ['staff', '/o/org/typo', 500],
  ['root', '/throws', 500],
  // The superadmin would pass each of these if the question were asked with no organization.
  ['root', '/nowhere', 403],
  ['root', '/query', 403],
  ['root', '/query?organization=', 403],
  ['root', '/query?organization=org&organization=org', 403],
  ['root', `/query?organization=${'o'.repeat(300)}`, 403],
  ['root', '/query?organization=org', 200],
  // The manager holds the permission, and only the rule about the target denies it.
  ['manager', '/o/org/approve', 403],
  ['manager', '/o/org/approve?target=', 403],
  ['manager', '/o/org/approve?target=staff', 403],
  ['admin', '/o/org/approve?target=staff', 200],
  ['admin', '/o/org/role', 200],
  ['staff', '/o/org/role', 403],
  ['banned', '/o/org/role', 403],
  ['operator', '/o/org/role', 403],
  ['operator', '/users', 200],
  ['admin', '/users', 403],
  ['root', '/super', 200],
  ['banned', '/super', 403],
  ['operator', '/super', 403],
  ['ann', '/document?id=4', 200],
  ['ann', '/document?id=6', 403],
  ['', '/document?id=4', 401],
  // The admin may read the organization's data, but a project inherits nothing.
  ['admin', '/document?id=4', 403],
  ['admin', '/o/org/document?id=4', 403],
  ['ann', '/o/org/document?id=4', 200],
  ['ann', '/o/org/document?id=3', 403],
  ['ann', '/query/document?id=4&organization=org', 200],
  ['ann', '/query/document?id=4', 403],
  // The superadmin would pass each of these if the question were asked with no resource.
  ['root', '/document?id=4', 200],
  ['root', '/document', 403],
  ['root', '/document?id=', 403],
  ['root', '/document?id=4&id=4', 403],
  ['root', '/document?id=999', 403],
  ['root', '/o/org/document', 403],
  // A type that is not mapped says nothing of an organization.
  ['root', '/invoice?id=4', 403],
  ['staff', '/o/org/invoice?id=4', 200],
  ['root', '/users/invoice?id=4', 200],
  ['staff', '/users/invoice?id=4', 403],
  // Her role on the project would pass a guard that is meant for platform roles.
  ['ann', '/users/document?id=4', 500],
  ...(name.startsWith('Nest') ? ['both', 'layers'] : ['both']).flatMap((route) => [
    ['staff', `/o/org/${route}`, 200],
    ['viewer', `/o/org/${route}`, 403],
    ['admin', `/o/org/${route}`, 403],
  ]),
];

/** Part of client.spec.ts, whose server and people it shares. */
export function guardCases(url: () => string) {
  describe.each(Object.entries(APPS))('the guards of %s', (name, start) => {
    let app;
    beforeAll(async () => void (app = await start({ url: url(), apiKey: CHECK_KEY, timeoutMs: 20_000 })));
    afterAll(() => app.close());

    it.each(casesOf(name))('answer %j at %s with %d', async (user, path, status) => {
      const response = await get(app, user, path);
      expect([response.status, (await response.text()) === 'handled']).toEqual([status, status === 200]);
    });

    it('answer alike for a resource that is hidden, missing, misnamed or in another organization', async () => {
      const paths = ['/document?id=6', '/document?id=999', '/document?id=six', '/o/org/document?id=3'];
      const answers = await Promise.all(paths.map(async (path) => (await get(app, 'ann', path)).json()));
      const denial = { statusCode: 403, error: 'Forbidden', message: 'This needs the permission data:read.' };
      expect(answers).toEqual(paths.map(() => denial));
    });

    it('answer 503 in an outage and 500 for a wrong key', async () => {
      const broken = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
      await once(broken, 'listening');
      const down = await start({ url: `http://127.0.0.1:${broken.address().port}`, apiKey: CHECK_KEY, retries: 0 });
      const wrong = await start({ url: url(), apiKey: 'not-the-key', timeoutMs: 20_000 });
      try {
        for (const path of ['/o/org/write', '/o/org/role', '/document?id=4']) {
          const { status, headers } = await get(down, 'admin', path);
          expect([status, headers.get('retry-after')]).toEqual([503, '1']);
          expect((await get(wrong, 'admin', path)).status).toBe(500);
        }
      } finally {
        await Promise.all([down.close(), wrong.close(), broken.close()]);
      }
    });
  });

  it('refuses to declare a guard that would ask less than was meant', () => {
    for (const value of [undefined, null, '']) {
      expect(() => RequirePermission('p', { targetUserId: value })).toThrow(/targetUserId must be a function/);
      expect(() => RequireOrgRole('admin', { organizationId: value })).toThrow(/organizationId must be a function/);
    }
    expect(() => RequirePermission('p', { targetUserID: () => 'u' })).toThrow(/not one of the options/);
    expect(() => RequirePermission('p', { platform: true, organizationId: () => 'o' })).toThrow(/not both/);
    expect(() => RequirePermission(undefined)).toThrow(/name of a permission/);
    expect(() => RequirePlatformRole()).toThrow(/names of roles/);
  });
}
