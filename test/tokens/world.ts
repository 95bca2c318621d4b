import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { toNodeHandler } from 'better-auth/node';
import { jwt } from 'better-auth/plugins/jwt';
import { exportJWK, SignJWT } from 'jose';
import { createBetterAuth } from '../support/better-auth.js';
import { migrate } from '../support/migrate.js';
import { eventually } from '../support/eventually.js';
import { startReplica, type Answer, type Replica } from '../support/replica.js';
import { startNats, startPostgres } from '../support/servers.js';
import { status } from '../support/stack.js';

export const ISSUER = 'http://127.0.0.1';
export const LIMIT = { address: 12, user: 20 };

/** Better Auth as the provider, and two replicas without Redis, halfway through a rotation of the signing key. */
export async function startWorld() {
  const [postgres, nats] = await Promise.all([startPostgres(), startNats()]);
  const url = await postgres.createDatabase();
  const provider = await createBetterAuth(url, { plugins: [jwt({ jwks: { rotationInterval: 3600 } })] });
  const sql = async (text: string, values?: unknown[]) => (await provider.pool.query(text, values)).rows;
  await migrate(url);

  const jwks = { fault: undefined as 'down' | 'garbled' | undefined, fetches: 0 };
  const handler = toNodeHandler(provider.auth);
  const server = createServer((request, response) => {
    jwks.fetches++;
    if (jwks.fault === 'down') request.socket.destroy();
    else if (jwks.fault === 'garbled') response.end('<html>');
    else void handler(request, response);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const jwksUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}/api/auth/jwks`;

  const folder = mkdtempSync(join(tmpdir(), 'rolecall-tokens-'));
  const [oldKey, newKey] = [generateKeyPairSync('ed25519'), generateKeyPairSync('ec', { namedCurve: 'P-256' })].map(
    ({ privateKey }, index) => {
      const path = join(folder, `${index}.pem`);
      writeFileSync(path, privateKey.export({ type: 'pkcs8', format: 'pem' }));
      return path;
    },
  );
  const env = {
    DATABASE_URL: url,
    NATS_URL: nats.url,
    LOG_LEVEL: 'debug',
    ROLECALL_IDP_ISSUER: ISSUER,
    ROLECALL_IDP_AUDIENCE: ISSUER,
    ROLECALL_IDP_JWKS_URL: jwksUrl,
    ROLECALL_IDP_JWKS_COOLDOWN: '1ms',
    ROLECALL_TOKEN_PROXY_HOPS: '1',
    ROLECALL_TOKEN_ADDRESS_LIMIT: String(LIMIT.address),
    ROLECALL_TOKEN_USER_LIMIT: String(LIMIT.user),
  };
  const [a, b] = await Promise.all([
    startReplica({ ...env, ROLECALL_SIGNING_KEY: oldKey, ROLECALL_PUBLISHED_KEYS: newKey }),
    startReplica({ ...env, ROLECALL_SIGNING_KEY: newKey, ROLECALL_PUBLISHED_KEYS: oldKey }),
  ]);
  await eventually(async () => {
    for (const replica of [a, b]) if ((await status(replica)).mode !== 'triggers') throw new Error('Not on triggers.');
  });
  await sql(
    `insert into organization (id, name, slug, "createdAt") values ('o1', 'o1', 'o1', now()), ('o2', 'o2', 'o2', now())`,
  );

  /** Every token that was sent or received. */
  const secrets = new Set<string>();
  let calls = 0;
  /** From a new address each time, unless one is given. */
  async function post(replica: Replica, verb: string, body: object | string, from?: string): Promise<Answer> {
    const response = await fetch(`${replica.url}/v1/tokens/${verb}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'x-forwarded-for': from ?? `2001:db8:${++calls}::1` },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
    const answer = (await response.json()) as Answer['body'];
    for (const [name, value] of Object.entries<string>({ ...(body as object), ...answer })) {
      if (/token/i.test(name) && value.length > 40) secrets.add(value);
    }
    return { status: response.status, headers: Object.fromEntries(response.headers), body: answer };
  }

  async function member(name: string, role = 'staff') {
    const { id, headers } = await provider.signUp(name);
    await sql(
      `insert into member (id, "userId", "organizationId", role, "createdAt") values ($1, $1, 'o1', $2, now())`,
      [id, role],
    );
    const signIn = async () => {
      const response = await provider.auth.handler(new Request(`${ISSUER}/api/auth/token`, { headers }));
      return ((await response.json()) as { token: string }).token;
    };
    const token = await signIn();
    return { id, token, signIn, exchange: (replica = a) => post(replica, 'exchange', { token, organizationId: 'o1' }) };
  }

  /** Signed with the provider's real key. */
  const signed = async (payload: object) => {
    const api = provider.auth.api as unknown as { signJWT(input: object): Promise<{ token: string }> };
    return (await api.signJWT({ body: { payload } })).token;
  };

  /** For other providers' headers, Better Auth is made to publish a key of ours, too old for it to sign with. */
  const other = generateKeyPairSync('ed25519');
  const otherJwk = JSON.stringify(await exportJWK(other.publicKey));
  async function shaped(claims: object, header: object = {}) {
    await sql(
      `insert into jwks (id, "publicKey", "privateKey", "createdAt") values ('other', $1, '', '2000-01-01')
       on conflict do nothing`,
      [otherJwk],
    );
    const now = Math.floor(Date.now() / 1000);
    return new SignJWT({ iss: ISSUER, aud: ISSUER, iat: now, exp: now + 600, ...claims })
      .setProtectedHeader({ alg: 'EdDSA', kid: 'other', ...header })
      .sign(other.privateKey);
  }

  async function stop() {
    await Promise.all([a.kill(), b.kill(), provider.close()]);
    server.close().closeAllConnections();
    await Promise.all([postgres.stop(), nats.stop()]);
    rmSync(folder, { recursive: true });
  }
  return { a, b, pool: provider.pool, sql, jwks, jwksUrl, secrets, post, member, signed, shaped, stop };
}
