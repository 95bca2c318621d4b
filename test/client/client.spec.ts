import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { RolecallClient } from '@rolecall/client';
import { TokenVerifier } from '@rolecall/client/tokens';
import { migrate } from '../support/migrate.js';
import { ADMIN_KEY, CHECK_KEY, startReplica } from '../support/replica.js';
import { createTables, insertMember, insertUser } from '../support/schema.js';
import { startPostgres } from '../support/servers.js';
import { guardCases } from './guards.cases.js';
import { startProvider } from './provider.js';
import { tokenGuardCases } from './token-guards.cases.js';

const ODD_IDS = ['..', '.', 'a/b', '../policy', '%2E', 'a b+c?d#e&f=g', 'null', 'é😀'];
const ORG = { organizationId: 'org' };
let postgres, provider, replica, client;

beforeAll(async () => {
  postgres = await startPostgres();
  const url = await postgres.createDatabase();
  await createTables(url);
  await insertUser(url, 'root', { role: 'superadmin' });
  await insertUser(url, 'operator', { role: 'admin' });
  await insertUser(url, 'banned', { role: 'superadmin', banned: true });
  await insertMember(url, 'banned', 'org', 'admin');
  for (const role of ['admin', 'manager', 'staff', 'viewer']) await insertMember(url, role, 'org', role);
  for (const id of ODD_IDS) await insertMember(url, id, id, 'viewer');
  await migrate(url);
  provider = await startProvider();
  replica = await startReplica({ DATABASE_URL: url, ...provider.env });
  client = new RolecallClient({ url: replica.url, apiKey: ADMIN_KEY, timeoutMs: 20_000 });
});

afterAll(async () => {
  await client?.close();
  await replica?.kill();
  await provider?.stop();
  await postgres?.stop();
});

async function all(items, field) {
  const found = [];
  for await (const item of items) found.push(item[field]);
  return found;
}

async function callEveryRoute() {
  const { admin } = client;
  const check = { ...ORG, userId: 'viewer', permission: 'member:invite' };
  expect(await client.check(check)).toEqual({ allowed: false, reason: 'missing_permission' });
  const { results } = await client.batchCheck({ checks: [{ ...check, userId: 'admin' }, {}] });
  expect(results).toMatchObject([{ allowed: true }, { error: { code: 'invalid_request' } }]);
  const change = { ...ORG, actorId: 'admin', targetUserId: 'staff', roles: ['owner'] };
  expect(await client.checkRoleChange(change)).toEqual({ allowed: false, reason: 'cannot_assign', role: 'owner' });
  expect((await client.getPermissions({ ...ORG, userId: 'viewer' })).permissions).toEqual(['data:read']);
  const writers = client.members({ ...ORG, permission: 'data:write', limit: 1 });
  expect(await all(writers, 'userId')).toEqual(['admin', 'manager', 'staff']);
  expect(await all(client.organizations({ userId: 'staff' }), 'organizationId')).toEqual(['org']);
  expect((await client.getStatus()).policyVersion).toBe((await client.getPolicy()).version);

  const role = await admin.createRole({ ...ORG, name: 'recruiter' }, { actor: 'démo 管理' });
  await admin.updateRole(role.id, { permissions: ['member:invite'] });
  expect((await admin.getRole(role.id)).permissions).toEqual(['member:invite']);
  expect(await all(admin.roles({ ...ORG, limit: 2 }), 'name')).toContain('recruiter');
  const grant = await admin.createGrant({ ...ORG, userId: 'viewer', role: 'recruiter', grantedBy: 'a', reason: 'b' });
  expect(await admin.getGrant(grant.id)).toEqual(grant);
  expect(await all(admin.grants(), 'id')).toEqual([grant.id]);
  expect(await client.can(check)).toBe(true);
  await admin.revokeGrant(grant.id);
  await admin.deleteRole(role.id);
  expect(await client.can(check)).toBe(false);
  await expect(admin.getRole(role.id)).rejects.toMatchObject({ code: 'not_found' });
  expect(await admin.invalidate({ userId: 'viewer' })).toEqual({ invalidated: 'user' });
  const created = admin.auditLogs({ action: 'role.created', from: '2020-01-01T00:00:00+02:00' });
  expect(await all(created, 'actor')).toEqual(['démo 管理']);

  const { tokens } = client;
  const first = await tokens.exchange({ ...ORG, token: await provider.signIn('viewer') });
  const { accessToken, refreshToken } = await tokens.refresh({ refreshToken: first.refreshToken });
  const verifier = new TokenVerifier({ jwksUrl: `${replica.url}/.well-known/jwks.json`, timeoutMs: 20_000 });
  const held = { ...ORG, sub: 'viewer', roles: ['viewer'], platformRoles: ['user'], permissions: ['data:read'] };
  expect(await verifier.verify(accessToken)).toMatchObject(held);
  await tokens.revoke({ refreshToken });
  await expect(tokens.refresh({ refreshToken })).rejects.toMatchObject({ code: 'unauthenticated' });
}

describe('the client', () => {
  it('has every /v1 operation that the server describes', async () => {
    const sent = [];
    const record = ({ request }) => sent.push(`${request.method} ${request.path.split('?')[0]}`);
    subscribe('http.client.request.start', record);
    await callEveryRoute().finally(() => unsubscribe('http.client.request.start', record));

    const { paths } = (await replica.request('GET', '/openapi.json')).body;
    const operations = Object.entries(paths)
      .filter(([path]) => path.startsWith('/v1/'))
      .flatMap(([path, methods]) => Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`));
    const wasSent = (operation) => sent.some((line) => RegExp(`^${operation.replace(/{\w+}/g, '[^/]+')}$`).test(line));
    expect(operations).toContain('POST /v1/admin/grants');
    expect(operations.filter((operation) => !wasSent(operation))).toEqual([]);
  });

  it.each(ODD_IDS)('keeps the id %j an id', async (id) => {
    expect((await client.getPermissions({ userId: id, organizationId: id })).roles).toEqual(['viewer']);
    expect(await all(client.members({ organizationId: id }), 'userId')).toEqual([id]);
  });

  it.each([null, '', '\ud800'])('refuses the id %j in a URL', async (id) => {
    for (const request of [{ userId: id }, { userId: 'null', organizationId: id }]) {
      await expect(client.getPermissions(request)).rejects.toMatchObject({ code: 'invalid_request' });
    }
  });

  it('rejects a bad check for its own caller alone', async () => {
    const good = { ...ORG, userId: 'staff', permission: 'data:read' };
    const cases = [
      [{}, true],
      [{ permission: 'data:raed' }, 'unknown_permission'],
      [{ organizationId: null }, 'invalid_request'],
      [{ targetUserId: '' }, 'invalid_request'],
      [{ context: { big: 1n } }, 'invalid_request'],
      [{ context: JSON.parse(`${'{"a":'.repeat(200)}1${'}'.repeat(200)}`) }, 'invalid_request'],
      [{ context: { text: 'x'.repeat(2 ** 20) } }, 'too_large'],
      [{ consistency: 'strong' }, true],
      [{ permission: 'org:manage' }, false],
    ];
    const outcomes = cases.map(([fields]) => client.can({ ...good, ...fields }).catch(({ code }) => code));
    expect(await Promise.all(outcomes)).toEqual(cases.map(([, outcome]) => outcome));
  });

  it('reports a key without the scope as a refusal', async () => {
    const limited = new RolecallClient({ url: replica.url, apiKey: CHECK_KEY, timeoutMs: 20_000 });
    await expect(limited.admin.listRoles()).rejects.toMatchObject({ name: 'RolecallError', code: 'forbidden' });
    await limited.close();
  });
});

guardCases(() => replica.url);
tokenGuardCases(
  () => replica.url,
  (user) => provider.signIn(user),
);
