import { once } from 'node:events';
import { createServer } from 'node:http';
import { inspect } from 'node:util';
import { afterEach, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { RolecallClient, RolecallError, RolecallUnavailableError } from './index.js';

// What a real server cannot be made to do on demand: a proxy's pages, broken replies, dropped connections.
const KEY = 'a-secret-key-0123456789';
const CHECK = { userId: '0', permission: 'p' };
const GRANTED = '{"allowed":true,"reason":"granted"}';
const GRANT = { userId: 'u', role: 'r', grantedBy: 'g', reason: 'r' };
const cleanups = [];
afterEach(() => cleanups.splice(0).forEach((cleanup) => cleanup()));

async function peer(handle, options = {}) {
  const seen = [];
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    seen.push({ url: request.url, body, at: performance.now(), socket: request.socket, headers: request.headers });
    handle(response, seen.length, body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  cleanups.push(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/prefix/`;
  return { seen, server, client: new RolecallClient({ url, apiKey: KEY, timeoutMs: 20_000, ...options }) };
}

function grantEven(response, _count, body) {
  const answer = ({ userId }) => ({ allowed: userId % 2 === 0, reason: userId % 2 ? 'not_member' : 'granted' });
  const asked = JSON.parse(body);
  response.end(JSON.stringify(asked.checks ? { results: asked.checks.map(answer) } : answer(asked)));
}

describe('batching', () => {
  it('gives each caller its own answer, within both limits, whatever the sizes', async () => {
    const { client, seen } = await peer(grantEven);
    const sizes = fc.array(fc.integer({ min: 0, max: 500_000 }), { maxLength: 6 });
    const property = fc.asyncProperty(sizes, fc.nat(2100), async (large, small) => {
      const texts = [...large.map((size) => 'é'.repeat(size)), ...Array(small).fill('')];
      const answers = texts.map((text, id) => client.can({ ...CHECK, userId: `${id}`, context: { text } }));
      expect(await Promise.all(answers)).toEqual(texts.map((_, id) => id % 2 === 0));
      for (const { body } of seen.splice(0)) {
        expect(Buffer.byteLength(body)).toBeLessThanOrEqual(2 ** 20);
        expect(JSON.parse(body).checks?.length ?? 1).toBeLessThanOrEqual(1000);
      }
    });
    await fc.assert(property, { seed: 6, numRuns: 6 });
  });

  it('sends 256 checks as one request, strong ones apart, and keeps the connection', async () => {
    const { client, seen } = await peer(grantEven);
    await Promise.all(Array.from({ length: 256 }, () => client.can(CHECK)));
    await client.can(CHECK);
    expect(seen.map(({ url }) => url)).toEqual(['/prefix/v1/check/batch', '/prefix/v1/check']);
    expect(seen[1].socket === seen[0].socket).toBe(true);

    seen.length = 0;
    await Promise.all(
      [undefined, 'strong', 'bounded', 'strong'].map((consistency) => client.can({ ...CHECK, consistency })),
    );
    const sent = seen.map(({ body }) =>
      JSON.parse(body)
        .checks.map(({ consistency }) => consistency ?? 'bounded')
        .join(),
    );
    expect(sent.sort()).toEqual(['bounded,bounded', 'strong,strong']);
  });

  it('keeps apart checks that differ only in their resource, even when the caller reuses the object', async () => {
    const answer = ({ resource: { type, id } }) =>
      type === 'a' && id === 'b:c' ? JSON.parse(GRANTED) : { allowed: false, reason: 'unknown_resource' };
    const { client } = await peer((response, _count, body) =>
      response.end(JSON.stringify({ results: JSON.parse(body).checks.map(answer) })),
    );
    const check = { ...CHECK, resource: {} };
    const names = [
      ['a', 'b:c'],
      ['a:b', 'c'],
      ['z', 'b:c'],
      ['a', 'b:c'],
      ['a', 'z'],
    ];
    const answers = names.map(([type, id]) => (Object.assign(check.resource, { type, id }), client.can(check)));
    expect(await Promise.all(answers)).toEqual([true, false, false, true, false]);
  });

  it('answers the checks under way before it closes', async () => {
    const { client } = await peer((response) => response.end(GRANTED));
    expect((await Promise.all([client.can(CHECK), client.close()]))[0]).toBe(true);
  });
});

describe('an outage', () => {
  it.each([
    [200, '<html>Sign in</html>'],
    [200, ''],
    [200, 'null'],
    [200, '{"allowed":"false","reason":"granted"}'],
    [200, '{"allowed":true,"reason":"not_member"}'],
    [200, `{"results":[${GRANTED}]}`],
    [302, GRANTED],
    [403, '<html>Forbidden</html>'],
    [500, `{"code":"internal","detail":"Bearer ${KEY}"}`],
    [502, `<html>Bearer ${KEY}</html>`],
  ])('is what HTTP %d with %j means, and shows no key', async (status, body) => {
    const { client } = await peer((response) => response.writeHead(status).end(body), { retries: 0 });
    const failure = (call) => call.catch((error) => error);
    const errors = [
      await failure(client.can(CHECK)),
      ...(await Promise.all(
        [client.can(CHECK), client.can(CHECK), client.getPermissions({ userId: 'u' })].map(failure),
      )),
    ];
    for (const error of errors) expect(error).toBeInstanceOf(RolecallUnavailableError);
    expect(inspect([errors, client], { depth: null, showHidden: true })).not.toContain(KEY);
  });

  it.each([
    ['filter', '{"sql":"","values":[]}'],
    ['filter', '{"sql":"true"}'],
    ['filter', '{"sql":"(a = $1::int)","values":[1]}'],
    ['filter', '{"sql":"(a = $2::int)","values":["1"]}'],
    ['filter', '{"sql":"(a = $0::int)","values":["1"]}'],
    ['listResources', '{"data":[{"resourceId":1,"organizationId":"o"}],"nextCursor":null}'],
    ['listResourceUsers', '{"data":[{}],"nextCursor":null}'],
  ])('is what it means when %s is answered with %s', async (method, body) => {
    const { client } = await peer((response) => response.end(body));
    await expect(client[method]({ ...CHECK, type: 't', id: 'i' })).rejects.toThrow(RolecallUnavailableError);
  });

  it.each([
    ['silent', () => undefined],
    ['stuck in its body', (response) => response.write('{"allowed":')],
  ])('is reported at the deadline when the server is %s', async (_name, handle) => {
    const { client } = await peer(handle, { timeoutMs: 50 });
    await expect(client.can(CHECK)).rejects.toThrow(/timed out/);
  });
});

describe('retries', () => {
  it('wait as long as Retry-After asks', async () => {
    const { client, seen } = await peer((response, count) =>
      count === 1 ? response.writeHead(503, { 'retry-after': '1' }).end() : response.end(GRANTED),
    );
    expect(await client.can(CHECK)).toBe(true);
    expect(seen[1].at - seen[0].at).toBeGreaterThanOrEqual(1000);
  });

  it('are not made when Retry-After is past the deadline', async () => {
    const { client, seen } = await peer((response) => response.writeHead(503, { 'retry-after': '120' }).end());
    await expect(client.can(CHECK)).rejects.toMatchObject({ code: 'unavailable', retryAfterMs: 120_000 });
    expect(seen).toHaveLength(1);
  });

  it('are bounded', async () => {
    const { client, seen } = await peer((response) => response.writeHead(502).end());
    await expect(client.can(CHECK)).rejects.toThrow(RolecallUnavailableError);
    expect(seen).toHaveLength(3);
  });

  it('are not needed for a pooled connection that a restart closed', async () => {
    const { client, server } = await peer((response) => response.end(GRANTED), { retries: 0 });
    await client.can(CHECK);
    server.closeAllConnections();
    const [answer] = await Promise.all([client.checkRoleChange({}), client.can(CHECK)]);
    expect(answer.allowed).toBe(true);
  });

  it.each([
    ['a 503', (response) => response.writeHead(503).end()],
    ['a dropped connection', (response) => response.destroy()],
  ])('never repeat an admin change after %s', async (_name, handle) => {
    const { client, seen } = await peer(handle);
    await expect(client.admin.createGrant(GRANT)).rejects.toThrow(/may have been made/);
    expect(seen).toHaveLength(1);
  });
});

it.each([Infinity, NaN, new Date('x'), new Set([1]), new Map([[1, 2]])])(
  'refuses to send %p, which JSON would lose',
  async (amount) => {
    const { client, seen } = await peer(grantEven);
    await expect(client.can({ ...CHECK, context: { order: [{ amount }] } })).rejects.toMatchObject({
      code: 'invalid_request',
      message: expect.stringContaining('"amount"'),
    });
    expect(seen).toEqual([]);
    expect(await client.can({ ...CHECK, context: { amount: null } })).toBe(true);
  },
);

describe('the token routes', () => {
  const refreshToken = 'a-refresh-token-0123456789';

  it.each([
    ['a 503', (response) => response.writeHead(503).end()],
    ['a dropped connection', (response) => response.destroy()],
  ])('never repeat a refresh after %s', async (_name, handle) => {
    const { client, seen } = await peer(handle);
    await expect(client.tokens.refresh({ refreshToken })).rejects.toThrow(/may be spent/);
    expect(seen).toHaveLength(1);
  });

  it('send no key, show no token, and hand a rate limit to the caller', async () => {
    const problem = JSON.stringify({ code: 'rate_limited', detail: refreshToken });
    const { client, seen } = await peer((response) => response.writeHead(429, { 'retry-after': '7' }).end(problem));
    const refusal = { code: 'rate_limited', retryAfterMs: 7000, message: '[token]' };
    await expect(client.tokens.revoke({ refreshToken })).rejects.toMatchObject(refusal);
    expect(seen.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  });
});

describe('the constructor', () => {
  const options = { url: 'http://127.0.0.1:1', apiKey: KEY };

  it.each([
    [{ url: KEY }, /url must be/],
    [{ url: `http://u:${KEY}@127.0.0.1` }, /no user, password/],
    [{ apiKey: undefined }, /apiKey is missing/],
    [{ apiKey: `${KEY}\nx` }, /printable/],
    [{ timeoutMs: NaN }, /timeoutMs/],
    [{ retries: -1 }, /retries/],
    [{ tls: {} }, /https/],
  ])('refuses %j', (wrong, message) => {
    expect(() => new RolecallClient({ ...options, ...wrong })).toThrow(message);
    expect(() => new RolecallClient({ ...options, ...wrong })).not.toThrow(KEY);
  });

  it('refuses a browser', () => {
    globalThis.window = { document: {} };
    cleanups.push(() => delete globalThis.window);
    expect(() => new RolecallClient(options)).toThrow(/must not run in a browser/);
  });
});

it('tells a refusal from an outage by class', () => {
  expect(new RolecallUnavailableError('')).toBeInstanceOf(RolecallError);
  expect(new RolecallError('forbidden', '')).not.toBeInstanceOf(RolecallUnavailableError);
});
