import { afterAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { SignJWT, UnsecuredJWT } from 'jose';
import { TokenAuthority, TokenVerifier } from './index.js';
import { createSigner, serveKeys } from './issuer.fixture.js';

const now = Math.floor(Date.now() / 1000);
const HELD = { organizationId: 'o', roles: ['staff'], platformRoles: [], permissions: ['data:read'] };
const CLAIMS = { iss: 'rolecall', aud: 'rolecall', sub: 'u', jti: 'j', iat: now, exp: now + 900, ...HELD };
const TYPE = { typ: 'at+jwt' };
const BAD = { code: 'unauthenticated' };

const [first, second] = [await createSigner('first'), await createSigner('second', 'EdDSA')];
const jwks = { keys: [first.jwk] };
const verifier = new TokenVerifier({ jwks });
const good = await first.sign(CLAIMS, TYPE);

describe('the verifier', () => {
  it.each(['ES256', 'EdDSA', 'RS256'])('accepts %s', async (alg) => {
    const { jwk, sign } = await createSigner('k', alg);
    expect(await new TokenVerifier({ jwks: { keys: [jwk] } }).verify(await sign(CLAIMS, TYPE))).toEqual(CLAIMS);
  });

  it.each([
    [{}, { typ: 'JWT' }, /"typ"/],
    [{}, {}, /"typ"/],
    [{ iss: 'other' }, TYPE, /"iss"/],
    [{ aud: 'other' }, TYPE, /"aud"/],
    [{ exp: undefined }, TYPE, /"exp"/],
    [{ exp: now - 1 }, TYPE, /expired/],
    [{ nbf: now + 900 }, TYPE, /"nbf"/],
    [{ permissions: 'data:read' }, TYPE, /claims/],
    [{ organizationId: null }, TYPE, /claims/],
    [{}, { ...TYPE, kid: 'other' }, /unknown key/],
  ])('refuses the claims %j under the header %j', async (claims, header, message) => {
    const error = await verifier.verify(await first.sign({ ...CLAIMS, ...claims }, header)).catch((error) => error);
    expect(error).toMatchObject({ ...BAD, message: expect.stringMatching(message) });
  });

  it('refuses a token that is unsigned, signed with a secret, or signed by another key', async () => {
    const secret = new SignJWT(CLAIMS).setProtectedHeader({ ...TYPE, alg: 'HS256', kid: 'first' });
    const tokens = [
      new UnsecuredJWT(CLAIMS).encode(),
      await secret.sign(new TextEncoder().encode(JSON.stringify(first.jwk))),
      await (await createSigner('first')).sign(CLAIMS, TYPE),
      undefined,
    ];
    for (const token of tokens) await expect(verifier.verify(token)).rejects.toMatchObject(BAD);
  });

  it('refuses any edit of the signed part', async () => {
    const property = fc.asyncProperty(fc.nat(good.lastIndexOf('.') - 1), fc.string(), async (at, text) => {
      fc.pre(text !== good[at]);
      await expect(verifier.verify(good.slice(0, at) + text + good.slice(at + 1))).rejects.toMatchObject(BAD);
    });
    await fc.assert(property, { seed: 8, numRuns: 50 });
  });

  it.each([
    [{}, /either/],
    [{ jwks, jwksUrl: 'http://127.0.0.1' }, /either/],
    [{ jwksUrl: 'keys.json' }, /http or https/],
    [{ jwks: { keys: [{ ...first.jwk, d: 'x' }] } }, /public keys/],
    [{ jwks, issuer: '' }, /issuer/],
    [{ jwks, clockToleranceMs: Infinity }, /clockToleranceMs/],
  ])('refuses bad options (%#)', (options, message) => {
    expect(() => new TokenVerifier(options)).toThrow(message);
  });
});

const served = await serveKeys([first.jwk]);
afterAll(served.close);

it('caches fetched keys, follows a rotation, and tells an outage from a bad token', async () => {
  const [eager, patient] = [0, 600_000].map(
    (cooldownMs) => new TokenVerifier({ jwksUrl: served.url, cooldownMs, timeoutMs: 20_000 }),
  );
  const next = await second.sign(CLAIMS, TYPE);
  for (const one of [eager, eager, patient]) await one.verify(good);
  await expect(patient.verify(next)).rejects.toMatchObject(BAD);
  expect(served.fetches).toBe(2);

  served.status = 502;
  expect(await eager.verify(good)).toEqual(CLAIMS);
  await expect(eager.verify(next)).rejects.toMatchObject({ code: 'unavailable' });

  Object.assign(served, { status: 200, keys: [second.jwk] });
  expect(await eager.verify(next)).toEqual(CLAIMS);
  await expect(eager.verify(good)).rejects.toMatchObject(BAD);
});

describe('the authority', () => {
  const authority = new TokenAuthority({ jwks });
  const ask = (parts) =>
    authority.can(
      { userId: 'u', organizationId: 'o', permission: 'data:read', ...parts },
      { headers: { authorization: `bearer ${good}` } },
    );

  it("answers only for the token's user and organization", async () => {
    const questions = [{}, { userId: 'v' }, { organizationId: 'p' }, { organizationId: undefined }];
    expect(await Promise.all(questions.map(ask))).toEqual([true, false, false, false]);
  });

  it.each([{ targetUserId: 'v' }, { resource: {} }, { context: {} }, { consistency: 'strong' }])(
    'says why it cannot answer with %j',
    (parts) => expect(ask(parts)).rejects.toThrow(RegExp(`snapshot.*${Object.keys(parts)[0]}.*fallback`)),
  );
});
