import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { CHECK_KEY, runCli, startReplica, type Replica } from '../support/replica.js';
import { createTables, insertMember, insertUser, runSql } from '../support/schema.js';
import { admitService, SERVICE } from '../support/service-role.js';
import { startPostgres, type TestPostgres } from '../support/servers.js';

const BASE = 'https://pdp.example.com/tenant';
const folder = createTempFolder('authzen');
let postgres: TestPostgres;
let replica: Replica;

beforeAll(async () => {
  postgres = await startPostgres();
  const { url } = postgres;
  await createTables(url);
  await insertUser(url, 'auditor', { role: 'auditor' });
  await insertMember(url, 'alice', 'record-1', 'editor');
  await insertMember(url, 'alice', 'record-2', 'editor');
  await insertMember(url, 'alice', 'folder', 'editor');
  await insertMember(url, 'bob', 'record-1', 'reader');
  await insertMember(url, 'bob', 'record-2', 'archivist');
  await runSql(
    url,
    `alter table organization add type text; update organization set type = 'record' where id <> 'folder'`,
  );
  await insertMember(url, 'alice', 'ledger', 'editor');
  await runSql(url, `update organization set type = 'account' where id = 'ledger'`);
  const env = { DATABASE_URL: url, ROLECALL_SOURCE: join(folder.path, 'source.yaml') };
  writeFileSync(env.ROLECALL_SOURCE, 'preset: better-auth\norganizations: { type: type }\n');
  await admitService(url);
  expect((await runCli(['migrate', '--grant', SERVICE], { env })).code).toBe(0);
  const policy = fileURLToPath(new URL('policy.yaml', import.meta.url));
  replica = await startReplica({ ...env, ROLECALL_POLICY: policy, ROLECALL_PUBLIC_URL: BASE });
});

afterAll(async () => {
  await replica.kill();
  await Promise.all([postgres.stop(), folder.remove()]);
});

const post = (path: string, body: unknown) => replica.request('POST', `/access/v1/${path}`, body, CHECK_KEY);
async function answer(path: string, body: unknown) {
  const response = await post(path, body);
  expect(response).toMatchObject({
    status: 200,
    headers: { 'content-type': expect.stringMatching(/^application\/json/) },
  });
  return response.body;
}
const decisions = async (body: unknown) =>
  (await answer('evaluations', body)).evaluations.map(({ decision }) => decision);
const found = async (kind: string, body: unknown) => (await answer(`search/${kind}`, body)).results;

const [alice, bob] = ['alice', 'bob'].map((id) => ({ type: 'user', id }));
const adminBob = { ...bob, properties: { role: 'admin' } };
const [one, two] = ['record-1', 'record-2'].map((id) => ({ type: 'record', id }));
const active = { ...one, properties: { status: 'active' } };
const archived = { ...two, properties: { status: 'archived' } };
const [read, write] = [{ name: 'read' }, { name: 'write' }];
const ask = (subject, action, resource, more = {}) => ({ subject, action, resource, ...more });
const context = { context: { ip: '192.0.2.1' } };
const [users, records] = [{ type: 'user' }, { type: 'record' }];
const permitted = ask(alice, read, one);

describe('Basic', () => {
  it.each([
    ['Core: alice reads', permitted, true],
    ['Core: alice writes', ask(alice, write, one), true],
    ['Core: bob reads', ask(bob, read, one), true],
    ['Core: bob does not write', ask(bob, write, one), false],
    ['Core: with a context', ask(alice, read, one, context), true],
    [
      'Core: with more properties',
      ask({ ...alice, properties: { a: 1 } }, { ...read, properties: { b: 2 } }, active),
      true,
    ],
    ['Core: with unknown fields', ask({ ...alice, later: 1 }, read, one, { later: { nested: true } }), true],
    ['Properties: alice does not write an archive', ask(alice, write, archived), false],
    [
      'Properties: a rule denies on a number that JSON cannot carry',
      ask(alice, write, { ...one, properties: { status: 2 ** 60 } }),
      false,
    ],
    ['Properties: an admin does', ask(adminBob, write, archived), true],
    ['Properties: also by the property alone', ask({ ...alice, properties: { role: 'admin' } }, write, archived), true],
    ['Properties: a soft delete', ask(alice, { name: 'delete', properties: { soft: true } }, one), true],
    ['Properties: no hard delete', ask(alice, { name: 'delete', properties: { soft: false } }, one), false],
  ])('%s, each time', async (_, body, decision) => {
    for (let time = 0; time < 3; time++) expect((await answer('evaluation', body)).decision).toBe(decision);
  });

  it.each([
    ...['subject', 'action', 'resource'].map((key) => ({ ...permitted, [key]: undefined })),
    ...[{ id: 'alice' }, users, 'alice'].map((subject) => ask(subject, read, one)),
    ...[{}, { name: 123 }].map((action) => ask(alice, action, one)),
    ...[{ id: 'record-1' }, records].map((resource) => ask(alice, read, resource)),
    '{"subject":',
    '',
  ])('Core: refuses %j', async (body) => {
    expect((await post('evaluation', body)).status).toBe(400);
  });

  it.each([
    ['application/json', 200],
    ['text/plain', 400],
  ])('Core: answers %s with %i, and any request id as it came', async (type, status) => {
    const headers = { authorization: `Bearer ${CHECK_KEY}`, 'content-type': type, 'x-request-id': '{an odd one}' };
    const response = await fetch(`${replica.url}/access/v1/evaluation`, {
      method: 'POST',
      headers,
      body: JSON.stringify(permitted),
    });
    expect([response.status, response.headers.get('x-request-id')]).toEqual([status, '{an odd one}']);
  });
});

describe('Batch', () => {
  const each = (key: string, ...values: object[]) => ({ evaluations: values.map((value) => ({ [key]: value })) });

  it.each([
    ['Core: defaults', { subject: alice, action: read, ...each('resource', one, two) }, [true, true]],
    ['Core: in order', { subject: bob, resource: one, ...each('action', read, write) }, [true, false]],
    ['Core: no defaults', { evaluations: [permitted, ask(bob, write, one)] }, [true, false]],
    ['Core: contexts', { ...permitted, ...context, evaluations: [{}, { context: { other: 1 } }] }, [true, true]],
    [
      'Core: bad items',
      { subject: alice, action: read, evaluations: [{ resource: one }, {}, null] },
      [true, false, false],
    ],
    [
      'Properties: of resources',
      { subject: alice, action: write, ...each('resource', active, archived) },
      [true, false],
    ],
    [
      'Properties: of subjects',
      { action: write, resource: archived, ...each('subject', alice, adminBob) },
      [false, true],
    ],
    [
      'Properties: replaced whole',
      ask(alice, write, archived, { evaluations: [{}, { resource: two }] }),
      [false, true],
    ],
  ])('%s', async (_, body, expected) => {
    expect(await decisions(body)).toEqual(expected);
  });

  it.each([undefined, []])('Core: is a single evaluation when evaluations is %j', async (evaluations) => {
    expect(await answer('evaluations', { ...permitted, evaluations })).toEqual({ decision: true });
  });

  it.each([
    ['execute_all', [true, false, true]],
    ['deny_on_first_deny', [true, false]],
    ['permit_on_first_permit', [true]],
  ])('follows %s', async (semantic, expected) => {
    const options = { evaluations_semantic: semantic };
    expect(await decisions({ subject: bob, resource: one, options, ...each('action', read, write, read) })).toEqual(
      expected,
    );
  });

  it('refuses an unknown semantic, and defaults that multiply past the limit', async () => {
    expect((await post('evaluations', { ...permitted, options: { evaluations_semantic: 'any' } })).status).toBe(400);
    const body = { ...permitted, context: { text: 'x'.repeat(10_000) }, evaluations: Array(1000).fill({}) };
    expect((await post('evaluations', body)).status).toBe(413);
  });
});

describe('Search', () => {
  it.each([
    ['Core', 'subject', ask(users, read, one), [alice, bob]],
    ['Core', 'subject', ask(alice, read, one, context), [alice, bob]],
    ['Core', 'resource', ask(alice, read, records), [one, two]],
    ['Core', 'resource', ask(alice, read, one, context), [one, two]],
    ['Core', 'action', ask(alice, undefined, one, context), [read, write, { name: 'note:read' }]],
    ['Properties', 'subject', ask(users, write, archived), [bob]],
    ['Properties', 'resource', ask(adminBob, write, records), [two]],
    ['Properties', 'action', ask(adminBob, undefined, archived), [read, write]],
    ...['subject', 'resource', 'action'].map((kind) => [
      'Core',
      kind,
      ask({ ...alice, type: 'spaceship' }, read, one),
      [],
    ]),
    ...['resource', 'action'].map((kind) => ['Core', kind, ask({ ...alice, id: 'nobody' }, read, one), []]),
    ...['subject', 'action'].map((kind) => ['Core', kind, ask(alice, read, { ...one, id: 'nothing' }), []]),
    ...['subject', 'resource', 'action'].map((kind) => [
      'Core',
      kind,
      ask(alice, read, { ...one, type: 'spaceship' }),
      [],
    ]),
  ])('%s: %s search for %j', async (_, kind, body, expected) => {
    expect(await found(kind, body)).toEqual(expected);
  });

  it('Core: pages, and refuses a token from another search', async () => {
    const search = ask(users, read, one);
    const first = await answer('search/subject', { ...search, page: { limit: 1 } });
    const page = { token: first.page.next_token };
    expect(first.results).toEqual([alice]);
    expect(await answer('search/subject', { ...search, page })).toEqual({ page: { next_token: '' }, results: [bob] });
    expect((await post('search/subject', { ...search, ...context, page })).status).toBe(400);
  });

  describe.each([
    ['subject', ask(users, read, one), [alice, bob]],
    ['resource', ask(alice, read, records), [one, two]],
    ['action', ask(alice, undefined, one), [read, write, { name: 'note:read' }]],
  ])('paging of the %s search', (kind, question, all) => {
    const search = (page, more = {}) =>
      post(`search/${kind}`, { ...question, context: { a: 1, b: [2] }, page, ...more });
    const firstToken = async (limit) => (await search({ limit })).body.page.next_token;

    it.each([{}, { limit: 1 }])('keeps to the first limit, given %j with each token', async (again) => {
      const pages = [(await search({ limit: 1 })).body];
      while (pages.at(-1).page.next_token !== '' && pages.length <= all.length) {
        pages.push((await search({ ...again, token: pages.at(-1).page.next_token })).body);
      }
      expect(pages.map(({ results }) => results)).toEqual(all.map((result) => [result]));
    });

    it.each([all.length, 1e9])('ends on the first page with the limit %i', async (limit) => {
      expect((await search({ limit, token: '' })).body).toEqual({ page: { next_token: '' }, results: all });
    });

    it('gives no result for the limit 0, and a token for the start', async () => {
      const { results, page } = (await search({ limit: 0 })).body;
      expect(results).toEqual([]);
      expect((await search({ token: page.next_token, limit: 10 })).body.results).toEqual(all);
      expect(page.next_token).not.toBe('');
      expect((await search({ token: page.next_token, limit: 0 })).status).toBe(400);
    });

    it('takes a token with the keys in another order, and with another limit', async () => {
      const { body } = await search({ token: await firstToken(1), limit: 5 }, { context: { b: [2], a: 1 } });
      expect(body.results).toEqual(all.slice(1));
    });

    it('refuses a token that is made up, or whose question has changed', async () => {
      const token = await firstToken(1);
      const answers = await Promise.all([
        search({ token: 'made-up' }),
        search({ token }, { context: { a: 1, b: [3] } }),
        search({ token }, { subject: { ...question.subject, type: 'identity' } }),
        search({ token }, { subject: { ...question.subject, type: 'spaceship' } }),
        search({ token }, { resource: { ...question.resource, properties: { a: 1 } } }),
      ]);
      expect(answers.map(({ status, body }) => [status, body.detail])).toEqual(
        Array(5).fill([400, expect.stringContaining('page.token')]),
      );
    });
  });

  it.each([
    ['subject', ask(users, undefined, one)],
    ['resource', ask(undefined, read, records)],
    ['action', { subject: alice }],
    ['subject', ask(users, read, records)],
    ['resource', ask(users, read, records)],
    ['action', ask(users, undefined, one)],
  ])('Core: refuses a %s search for %j', async (kind, body) => {
    expect((await post(`search/${kind}`, body)).status).toBe(400);
  });
});

it.each(['', '/tenant'])('Discovery: names every endpoint, to a caller with no key, at "%s"', async (path) => {
  expect((await replica.request('GET', `/.well-known/authzen-configuration${path}`, undefined, null)).body).toEqual({
    policy_decision_point: BASE,
    access_evaluation_endpoint: `${BASE}/access/v1/evaluation`,
    access_evaluations_endpoint: `${BASE}/access/v1/evaluations`,
    search_subject_endpoint: `${BASE}/access/v1/search/subject`,
    search_resource_endpoint: `${BASE}/access/v1/search/resource`,
    search_action_endpoint: `${BASE}/access/v1/search/action`,
  });
});

describe("Rolecall's reading of a request", () => {
  const note = (properties = {}) => ({ type: 'note', id: 'n', properties });

  it.each([
    [ask(alice, read, note({ organizationId: 'folder' })), undefined],
    [ask(alice, read, note(), { context: { organizationId: 'folder' } }), undefined],
    [ask({ ...alice, type: 'identity' }, { name: 'note:read' }, { type: 'organization', id: 'folder' }), undefined],
    [ask(alice, read, note()), 'missing_permission'],
    [ask(alice, read, note({ organizationId: 'folder', targetUserId: 'bob' })), 'denied_by_rule'],
    [ask(alice, { name: 'fly' }, one), 'unknown_permission'],
    [ask({ ...alice, type: 'service' }, read, one), 'unknown_user'],
  ])('decides %j', async (body, reason) => {
    expect(await answer('evaluation', body)).toEqual(
      reason ? { decision: false, context: { reason } } : { decision: true },
    );
  });

  it.each(['ledger', 'folder'])('finds no record "%s", also once memory holds that organization', async (id) => {
    const wrong = ask(alice, write, { type: 'record', id });
    const denial = { decision: false, context: { reason: 'unknown_organization' } };
    const right = ask(alice, { name: 'record:write' }, { type: 'organization', id });
    expect(await answer('evaluation', right)).toEqual({ decision: true });
    expect(await answer('evaluation', wrong)).toEqual(denial);
    expect(await answer('evaluations', { evaluations: [wrong] })).toEqual({ evaluations: [denial] });
    expect([await found('subject', wrong), await found('action', wrong)]).toEqual([[], []]);
  });

  it('tells the types apart for a permission that no condition decides', async () => {
    const as = (type) => ask(alice, { name: 'account:close' }, { type, id: 'ledger' });
    for (let time = 0; time < 2; time++) {
      expect(await decisions({ evaluations: [as('account'), as('record')] })).toEqual([true, false]);
      expect((await answer('evaluation', as('record'))).decision).toBe(false);
    }
  });

  it.each(['evaluations', 'search/subject', 'search/resource'])('ignores a deep unknown field in %s', async (path) => {
    const body = JSON.stringify(ask(alice, { ...read, later: 0 }, one, { evaluations: [{}], page: { limit: 1 } }));
    await answer(path, body.replace('"later":0', `"later":${'['.repeat(100_000)}${']'.repeat(100_000)}`));
  });

  it.each([null, '', 7])('refuses the organizationId %j', async (organizationId) => {
    expect((await post('evaluation', ask(alice, read, note({ organizationId })))).status).toBe(400);
  });

  it('finds the holders of a platform permission, by grant too', async () => {
    await replica.request('POST', '/v1/admin/grants', {
      userId: 'bob',
      role: 'auditor',
      grantedBy: 'test',
      reason: 'test',
    });
    expect(await found('subject', ask(users, { name: 'audit' }, note()))).toEqual([
      { type: 'user', id: 'auditor' },
      bob,
    ]);
  });

  it('needs a key, and never gives an outage as a decision', async () => {
    expect((await replica.request('POST', '/access/v1/evaluation', permitted, null)).status).toBe(401);
    await postgres.kill();
    expect((await post('evaluations', { evaluations: [ask({ ...alice, id: 'cold' }, read, one)] })).status).toBe(503);
  });
});
