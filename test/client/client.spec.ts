import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { RolecallClient } from '@rolecall/client';
import { TokenVerifier } from '@rolecall/client/tokens';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { ADMIN_KEY, CHECK_KEY, runCli, startReplica } from '../support/replica.js';
import { createTables, insertMember, insertUser } from '../support/schema.js';
import { startPostgres } from '../support/servers.js';
import { admitService, SERVICE } from '../support/service-role.js';
import { filterCases } from './filters.cases.js';
import { guardCases } from './guards.cases.js';
import { startProvider } from './provider.js';
import { addResources, ANN_READS, ODD_TEXT } from './resources.fixture.js';
import { tokenGuardCases } from './token-guards.cases.js';

const ODD_IDS = ['..', '.', 'a/b', '../policy', '%2E', 'a b+c?d#e&f=g', 'null', 'é😀'];
const ORG = { organizationId: 'org' };
const folder = createTempFolder('client');
let postgres, url, provider, replica, client;

beforeAll(async () => {
  postgres = await startPostgres();
  url = await postgres.createDatabase();
  await createTables(url);
  await insertUser(url, 'root', { role: 'superadmin' });
  await insertUser(url, 'operator', { role: 'admin' });
  await insertUser(url, 'banned', { role: 'superadmin', banned: true });
  await insertMember(url, 'banned', 'org', 'admin');
  for (const role of ['admin', 'manager', 'staff', 'viewer']) await insertMember(url, role, 'org', role);
  for (const id of ODD_IDS) await insertMember(url, id, id, 'viewer');
  const env = { DATABASE_URL: url, ...(await addResources(url, folder.path)) };
  await admitService(url);
  expect(await runCli(['migrate', '--grant', SERVICE], { env })).toMatchObject({ code: 0 });
  provider = await startProvider();
  replica = await startReplica({ ...env, ...provider.env });
  client = new RolecallClient({ url: replica.url, apiKey: ADMIN_KEY, timeoutMs: 20_000 });
});

afterAll(async () => {
  await client?.close();
  await replica?.kill();
  await provider?.stop();
  await postgres?.stop();
  await folder.remove();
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

  const reading = { userId: 'ann', permission: 'data:read', resourceType: 'document' };
  const readable = await all(client.resources({ ...reading, limit: 7 }), 'resourceId');
  expect(readable.sort()).toEqual(ANN_READS.map(({ id }) => String(id)).sort());
  const editors = client.resourceUsers({ type: 'project', id: ODD_TEXT, permission: 'data:write', limit: 1 });
  expect((await all(editors, 'userId')).sort()).toEqual([ODD_TEXT, 'root']);
  expect(await client.filter({ ...reading, userId: 'banned' })).toEqual({ sql: 'false', values: [] });
  expect(await client.getPermissions({ userId: 'ann', resourceType: 'document', resourceId: '2' })).toMatchObject({
    resourceRoles: ['author'],
    permissions: ['data:read', 'data:write'],
  });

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

  it('gives each resource of a batch its own answer', async () => {
    const cases = [
      [{ type: 'document', id: '4' }, 'granted'],
      [{ type: 'document', id: '6' }, 'missing_permission'],
      [{ type: 'project', id: '4' }, 'unknown_resource'],
      [{ type: 'project', id: 'edited' }, 'granted'],
      [{ type: 'document', id: 'edited' }, 'unknown_resource'],
      [{ type: 'document' }, 'invalid_request'],
    ];
    const outcomes = cases.map(([resource]) =>
      client.check({ userId: 'ann', permission: 'data:write', resource }).then(
        ({ reason }) => reason,
        ({ code }) => code,
      ),
    );
    expect(await Promise.all(outcomes)).toEqual(cases.map(([, outcome]) => outcome));
  });

  it('knows which types are mapped, and lists no other', async () => {
    const types = ['document', 'entry', 'invoice', 'organization', ''];
    expect(await Promise.all(types.map((type) => client.isMapped(type)))).toEqual([true, true, false, false, false]);
    const request = { userId: 'root', permission: 'data:read', resourceType: 'invoice' };
    for (const method of ['filter', 'listResources', 'prismaWhere']) {
      await expect(client[method](request)).rejects.toMatchObject({ code: 'invalid_request' });
    }
  });

  it('reports a key without the scope as a refusal', async () => {
    const limited = new RolecallClient({ url: replica.url, apiKey: CHECK_KEY, timeoutMs: 20_000 });
    await expect(limited.admin.listRoles()).rejects.toMatchObject({ name: 'RolecallError', code: 'forbidden' });
    await limited.close();
  });
});

filterCases(() => ({ client, url, folder: folder.path }));
guardCases(() => replica.url);
tokenGuardCases(
  () => replica.url,
  (user) => provider.signIn(user),
);
