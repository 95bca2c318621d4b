import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { RolecallClient } from '@rolecall/client';
import { TokenAuthority } from '@rolecall/client/tokens';
import { serveKeys } from '../../libs/client/src/tokens/issuer.fixture.js';
import { CHECK_KEY } from '../support/replica.js';
import { APPS } from './apps.js';
import { casesOf } from './guards.cases.js';

async function get(app, path, token, user) {
  const headers = { ...(token && { authorization: `Bearer ${token}` }), ...(user && { 'x-user': user }) };
  const response = await fetch(app.url + path, { headers });
  expect((await response.text()) === 'handled').toBe(response.status === 200);
  return response;
}

/** Part of client.spec.ts, whose server and people it shares. */
export function tokenGuardCases(url: () => string, signIn: (user: string) => Promise<string>) {
  const tokens = new Map();
  /** Undefined for a user whom the server refuses one. */
  async function tokenOf(user, organizationId) {
    const key = `${user} ${organizationId}`;
    if (!tokens.has(key)) {
      const keyless = new RolecallClient({ url: url(), apiKey: null, timeoutMs: 20_000 });
      const pair = await keyless.tokens
        .exchange({ token: await signIn(user), organizationId })
        .catch((error) => expect(error.code).toBe('forbidden'));
      tokens.set(key, pair?.accessToken);
      await keyless.close();
    }
    return tokens.get(key);
  }

  describe.each(Object.entries(APPS))('the guards of %s, given tokens', (name, start) => {
    let fallback, backed, offline;
    const startWith = (options) =>
      start({ url: url(), apiKey: null, authority: new TokenAuthority({ timeoutMs: 20_000, ...options }) });

    beforeAll(async () => {
      const jwksUrl = `${url()}/.well-known/jwks.json`;
      fallback = new RolecallClient({ url: url(), apiKey: CHECK_KEY, timeoutMs: 20_000 });
      backed = await startWith({ jwksUrl, fallback });
      offline = await startWith({ jwks: await (await fetch(jwksUrl)).json() });
    });
    afterAll(() => Promise.all([backed?.close(), offline?.close(), fallback?.close()]));

    const cases = casesOf(name).filter(([user]) => !['', 'numeric'].includes(user));
    it.each(cases)('answer %j at %s as the server does', async (user, path, status) => {
      const token = await tokenOf(user, /^\/(users|super)/.test(path) ? undefined : 'org');
      // A token does not list the policy's names, so an undeclared one is a plain denial.
      const expected = path.endsWith('/typo') ? 403 : status;
      expect(token ? (await get(backed, path, token)).status : 403).toBe(expected);
    });

    it.each([
      ['staff', 'org', '/o/org/write', undefined, 200],
      ['staff', 'org', '/o/org/both', 'staff', 200],
      ['staff', 'org', '/o/org/write', 'viewer', 401],
      ['staff', 'org', '/o/org/write', 'numeric', 500],
      // The server would let the superadmin into the first three.
      ['root', undefined, '/o/org/write', undefined, 403],
      ['root', 'org', '/o/other/write', undefined, 403],
      ['root', 'org', '/users', undefined, 403],
      ['root', 'org', '/super', undefined, 200],
      ['admin', 'org', '/o/other/role', undefined, 403],
      ['admin', 'org', '/o/org/role', undefined, 500],
      ['admin', 'org', '/o/org/approve?target=staff', undefined, 500],
      // The token lists the permission, which the admin lacks on this document.
      ['admin', 'org', '/o/org/document?id=4', undefined, 500],
      ['admin', 'org', '/document?id=4', undefined, 500],
    ])('answer the token of %s for %s at %s, signed in as %s, with %d', async (owner, scope, path, user, status) => {
      expect((await get(offline, path, await tokenOf(owner, scope), user)).status).toBe(status);
    });

    // The server would let each of them in.
    it.each([
      ['ann', 'second', '/document?id=3', 200],
      ['ann', 'org', '/document?id=3', 403],
      ['ann', undefined, '/document?id=3', 403],
      ['root', 'org', '/users/invoice?id=4', 403],
    ])('answer the token of %s for %s at %s, with a fallback, with %d', async (owner, scope, path, status) => {
      expect((await get(backed, path, await tokenOf(owner, scope))).status).toBe(status);
    });

    it('answer 401 without a good token, whoever is signed in', async () => {
      for (const token of [undefined, 'nonsense', await signIn('staff')]) {
        const { status, headers } = await get(backed, '/o/org/write', token, 'staff');
        expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
      }
    });

    it('answer 503 when the keys cannot be fetched', async () => {
      const keys = Object.assign(await serveKeys([]), { status: 502 });
      const app = await startWith({ jwksUrl: keys.url });
      try {
        const { status, headers } = await get(app, '/o/org/write', await tokenOf('staff', 'org'));
        expect([status, headers.get('retry-after')]).toEqual([503, '1']);
      } finally {
        await Promise.all([app.close(), keys.close()]);
      }
    });
  });

  it('never gives what a token holds in its organization as what is held on a resource', async () => {
    const jwksUrl = `${url()}/.well-known/jwks.json`;
    const fallback = new RolecallClient({ url: url(), apiKey: CHECK_KEY, timeoutMs: 20_000 });
    const ask = async (options, scope) =>
      new TokenAuthority({ jwksUrl, timeoutMs: 20_000, ...options }).getPermissions(
        { userId: 'ann', resourceType: 'project', resourceId: 'foreign' },
        { headers: { authorization: `Bearer ${await tokenOf('ann', scope)}` } },
      );
    await expect(ask({}, 'second')).rejects.toThrow(/snapshot/);
    expect((await ask({ fallback }, 'second')).resourceRoles).toEqual(['reader']);
    for (const scope of ['org', undefined]) expect((await ask({ fallback }, scope)).resourceRoles).toBeUndefined();
    await fallback.close();
  });
}
