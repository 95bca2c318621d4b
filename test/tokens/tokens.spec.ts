import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { createLocalJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify, SignJWT, UnsecuredJWT } from 'jose';
import { Kysely, PostgresDialect } from 'kysely';
import { Store } from '#store';
import { ProviderKeys, TokenTables } from '#tokens';
import { eventually } from '../support/eventually.js';
import { signInCases } from './sign-in.cases.js';
import { successionCases } from './succession.cases.js';
import { ISSUER, LIMIT, startWorld } from './world.js';

let w: Awaited<ReturnType<typeof startWorld>>;
beforeAll(async () => void (w = await startWorld()));
afterAll(() => w?.stop());

const refresh = (refreshToken: string, replica = w.a) => w.post(replica, 'refresh', { refreshToken });
const statusOf = async (token: string, more = {}) => (await w.post(w.a, 'exchange', { token, ...more })).status;
const trail = async (userId: string) =>
  (
    await w.sql(`select action from rolecall.audit_log where user_id = $1 and action like 'token.%' order by id`, [
      userId,
    ])
  ).map(({ action }) => action);

describe('exchange', () => {
  it('gives a token that every replica’s keys verify, whichever key signed it', async () => {
    const user = await w.member('first', 'owner');
    const held = (await w.a.request('GET', `/v1/users/${user.id}/permissions?organizationId=o1`)).body;
    for (const [signer, other, alg] of [
      [w.a, w.b, 'EdDSA'],
      [w.b, w.a, 'ES256'],
    ] as const) {
      const { status, headers, body } = await user.exchange(signer);
      expect([status, headers['cache-control'], body.expiresIn]).toEqual([200, 'no-store', 900]);
      const jwks = (await other.request('GET', '/.well-known/jwks.json', undefined, null)).body;
      expect(jwks.keys.map((key: { d?: string }) => key.d)).toEqual([undefined, undefined]);
      const expected = { issuer: 'rolecall', audience: 'rolecall', typ: 'at+jwt', algorithms: [alg] };
      const { payload } = await jwtVerify(body.accessToken, createLocalJWKSet(jwks), expected);
      expect(payload).toMatchObject({ sub: user.id, organizationId: 'o1', roles: ['owner'], platformRoles: ['user'] });
      expect(payload.permissions).toEqual(held.permissions);
      expect(payload.permissions).toContain('data:read');
    }
    const platform = decodeJwt((await w.post(w.a, 'exchange', { token: user.token })).body.accessToken);
    expect([platform.organizationId, platform.roles]).toEqual([undefined, []]);
    expect((await w.a.request('GET', '/openapi.json')).body.paths['/v1/tokens/exchange'].post.security).toEqual([]);
  });

  it('refuses bad tokens with 401, in one audit entry', async () => {
    const user = await w.member('bad');
    const now = Math.floor(Date.now() / 1000);
    const claims = { sub: user.id, iss: ISSUER, aud: ISSUER, exp: now + 600 };
    expect(await statusOf(await w.signed(claims))).toBe(200);
    const [header, , signature] = user.token.split('.');
    const tokens = [
      'nonsense',
      new UnsecuredJWT(claims).encode(),
      await new SignJWT(claims)
        .setProtectedHeader({ ...decodeProtectedHeader(user.token), alg: 'HS256' })
        .sign(new Uint8Array(32)),
      [header, Buffer.from(JSON.stringify(claims)).toString('base64url'), signature].join('.'),
      (await user.exchange()).body.accessToken,
    ];
    for (const change of [
      { exp: now - 1 },
      { nbf: now + 300 },
      { iss: 'other' },
      { aud: 'other' },
      { sub: undefined },
    ]) {
      tokens.push(await w.signed({ ...claims, ...change }));
    }
    for (const token of tokens) expect(await statusOf(token)).toBe(401);
    expect(await w.sql(`select from rolecall.audit_log where action = 'token.rejected'`)).toHaveLength(1);
  });

  it('requires an exp', async () => {
    const sub = (await w.member('endless')).id;
    expect(await statusOf(await w.shaped({ sub }))).toBe(200);
    expect(await statusOf(await w.shaped({ sub, exp: undefined }))).toBe(401);
  });

  it('refuses strangers with 403, and bad bodies with a 400 that quotes nothing', async () => {
    const { token } = await w.member('stranger');
    for (const organizationId of ['o2', 'none']) expect(await statusOf(token, { organizationId })).toBe(403);
    expect(await statusOf(await w.signed({ sub: 'nobody' }))).toBe(403);
    for (const organizationId of ['', null, 'a\0']) expect(await statusOf(token, { organizationId })).toBe(400);
    const { status, body } = await w.post(w.a, 'exchange', `{"token": ${token}}`);
    expect([status, body.detail]).toEqual([400, 'The body is not valid JSON.']);
  });

  it('ends a token no later than a grant in it', async () => {
    const user = await w.member('granted');
    const expiresAt = new Date(Date.now() + 120_000);
    const grant = {
      userId: user.id,
      organizationId: 'o1',
      role: 'admin',
      reason: 'test',
      expiresAt,
      grantedBy: 'test',
    };
    const made = await w.a.request('POST', '/v1/admin/grants', grant);
    expect(made.body).toMatchObject({ role: 'admin' });
    expect(decodeJwt((await user.exchange(w.b)).body.accessToken)).toMatchObject({
      roles: ['admin', 'staff'],
      exp: Math.floor(expiresAt.getTime() / 1000),
    });
  });

  it('follows the provider’s key rotation, and answers 503 while the new key cannot be read', async () => {
    const user = await w.member('rotated');
    expect(await statusOf(user.token)).toBe(200);
    await w.sql(`update jwks set "expiresAt" = now() - interval '1 minute'`);
    const next = await user.signIn();
    expect(decodeProtectedHeader(next).kid).not.toBe(decodeProtectedHeader(user.token).kid);
    for (const fault of ['down', 'garbled'] as const) {
      w.jwks.fault = fault;
      await eventually(async () => expect(await statusOf(next)).toBe(503));
      expect(await statusOf(user.token)).toBe(200);
    }
    w.jwks.fault = undefined;
    await eventually(async () => expect(await statusOf(next)).toBe(200));
    expect(await statusOf(user.token)).toBe(200);
  });

  it('fetches the keys once in a cooldown, however many unknown ids come', async () => {
    const keys = new ProviderKeys(w.jwksUrl, 60_000);
    const before = w.jwks.fetches;
    for (const kid of ['x', 'y', 'z']) expect(await keys.find({ alg: 'EdDSA', kid })).toEqual([]);
    expect(w.jwks.fetches - before).toBe(1);
  });
});

describe('refresh', () => {
  it('rotates with current roles, keeps the chain’s end, and ends the chain on reuse', async () => {
    const user = await w.member('rotating');
    const first = (await user.exchange()).body;
    const chain = () => w.sql('select expires_at from rolecall.token_chains where user_id = $1', [user.id]);
    const before = await chain();
    expect((before[0].expires_at - Date.now()) / 86_400_000).toBeCloseTo(7, 2);
    await w.sql(`update member set role = 'viewer' where id = $1`, [user.id]);
    const second = (await refresh(first.refreshToken, w.b)).body;
    expect(decodeJwt(second.accessToken).roles).toEqual(['viewer']);
    expect(await chain()).toEqual(before);
    expect((await refresh(first.refreshToken)).status).toBe(401);
    expect((await refresh(second.refreshToken)).status).toBe(401);
    expect(await trail(user.id)).toEqual(['token.exchanged', 'token.refreshed', 'token.reused']);
  });

  it('lets one of several concurrent refreshes succeed', async () => {
    const { refreshToken } = (await (await w.member('racing')).exchange()).body;
    const answers = await Promise.all([w.a, w.b, w.a, w.b].map((replica) => refresh(refreshToken, replica)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 401, 401, 401]);
  });

  it.each([
    ['ban', 'update "user" set banned = true where id = $1', 'update "user" set banned = false where id = $1'],
    [
      'removal',
      `update member set "organizationId" = 'o2' where id = $1`,
      `update member set "organizationId" = 'o1' where id = $1`,
    ],
  ])('is stopped for good by a %s', async (name, change, undo) => {
    const user = await w.member(name);
    const { refreshToken } = (await user.exchange()).body;
    await w.sql(change, [user.id]);
    expect([(await refresh(refreshToken)).status, (await user.exchange()).status]).toEqual([403, 403]);
    await w.sql(undo, [user.id]);
    expect((await refresh(refreshToken)).status).toBe(401);
  });

  it('is stopped by a removal even if a platform role still holds there', async () => {
    const user = await w.member('operator');
    await w.sql(`update "user" set role = 'superadmin' where id = $1`, [user.id]);
    const { refreshToken } = (await user.exchange()).body;
    await w.sql('delete from member where id = $1', [user.id]);
    expect((await refresh(refreshToken)).status).toBe(403);
    const anew = (await user.exchange()).body;
    expect(decodeJwt(anew.accessToken)).toMatchObject({ roles: [], platformRoles: ['superadmin'] });
    expect((await refresh(anew.refreshToken)).status).toBe(200);
  });

  it('does not spend the token on a 503', async () => {
    const { refreshToken } = (await (await w.member('unlucky')).exchange()).body;
    await w.sql(`alter table rolecall.audit_log add constraint broken check (action <> 'token.refreshed') not valid`);
    expect((await refresh(refreshToken)).status).toBe(503);
    await w.sql('alter table rolecall.audit_log drop constraint broken');
    expect((await refresh(refreshToken)).status).toBe(200);
  });

  it('is stopped by a revoke, which answers alike for any token', async () => {
    const user = await w.member('leaving');
    const { refreshToken } = (await user.exchange()).body;
    for (const token of [refreshToken, refreshToken, 'unknown']) {
      expect(await w.post(w.b, 'revoke', { refreshToken: token })).toMatchObject({ status: 200, body: {} });
    }
    expect((await refresh(refreshToken)).status).toBe(401);
    expect(await trail(user.id)).toEqual(['token.exchanged', 'token.revoked']);
  });

  it('is stopped by the chain’s end, after which only its rows are pruned', async () => {
    const user = await w.member('expiring');
    const [old, live] = [(await user.exchange()).body.refreshToken, (await user.exchange()).body.refreshToken];
    const hash = `sha256(convert_to($1, 'UTF8'))`;
    const rows = [`token_chains where current_hash = ${hash}`, `refresh_tokens where hash = ${hash}`];
    for (const row of rows) {
      expect(
        await w.sql(
          `update rolecall.${row.replace('where', `set expires_at = now() - interval '1s' where`)} returning 1`,
          [old],
        ),
      ).toHaveLength(1);
    }
    expect((await refresh(old)).status).toBe(401);
    await new TokenTables(new Store(new Kysely({ dialect: new PostgresDialect({ pool: w.pool }) }))).prune();
    for (const row of rows) expect(await w.sql(`select from rolecall.${row}`, [old])).toEqual([]);
    expect((await refresh(live)).status).toBe(200);
  });
});

signInCases(() => w);
successionCases(() => w);

describe('limits and secrecy', () => {
  const onBoth = (count: number) => Array.from({ length: count }, (_, index) => (index % 2 ? w.a : w.b));

  it('limits a /64 over both replicas, whatever the caller adds to X-Forwarded-For', async () => {
    const answers = await Promise.all(
      onBoth(LIMIT.address + 4).map((replica, n) =>
        w.post(replica, 'revoke', { refreshToken: 'x' }, `192.0.2.${n}, 2001:db8:ffff::${n + 1}`),
      ),
    );
    const refused = answers.filter(({ status }) => status !== 200);
    expect(refused.map(({ status, body }) => [status, body.code])).toEqual(Array(4).fill([429, 'rate_limited']));
    expect(refused[0].headers['retry-after']).toMatch(/^[1-9]\d?$/);
  });

  it('limits a user over both replicas, and still ends a reused chain', async () => {
    const user = await w.member('eager');
    const first = (await user.exchange()).body.refreshToken;
    const second = (await refresh(first)).body.refreshToken;
    const answers = await Promise.all(onBoth(LIMIT.user).map(user.exchange));
    expect(answers.map(({ status }) => status).filter((status) => status !== 200)).toEqual([429, 429]);
    const statuses = [];
    for (const token of [second, first, second]) statuses.push((await refresh(token)).status);
    expect(statuses).toEqual([429, 401, 401]);
  });

  it('leaves no token in the logs or the audit log', async () => {
    await refresh((await (await w.member('private')).exchange()).body.refreshToken);
    const written = w.a.logs() + w.b.logs() + JSON.stringify(await w.sql('select * from rolecall.audit_log'));
    expect(w.secrets.size).toBeGreaterThanOrEqual(5);
    expect([...w.secrets].filter((secret) => written.includes(secret.slice(-30)))).toEqual([]);
  });
});
