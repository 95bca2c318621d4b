import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import * as declared from '#operations';
import { eventually } from '../support/eventually.js';
import { ADMIN_KEY, CHECK_KEY, startReplica } from '../support/replica.js';
import { createTables, insertMember, runSql } from '../support/schema.js';
import { startPostgres } from '../support/servers.js';
import { head, openWire, parseAnswer } from './wire.js';

const MIB = 1024 * 1024;
const CHECK = { userId: 'u1', organizationId: 'o1', permission: 'data:read' };
const KEY = { authorization: `Bearer ${CHECK_KEY}` };
const JSON_TYPE = { 'content-type': 'application/json' };

let postgres, replica;

beforeAll(async () => {
  postgres = await startPostgres();
  await createTables(postgres.url);
  await insertMember(postgres.url, 'u1', 'o1', 'viewer');
  await insertMember(postgres.url, 'u2', 'o1', 'admin');
  replica = await startReplica({ DATABASE_URL: postgres.url, ROLECALL_DATABASE_TIMEOUT: '20s' });
});

afterAll(async () => {
  await replica?.stop();
  await postgres?.stop();
});

async function raw(line, headers = {}, body = '') {
  const wire = await openWire(replica.port);
  wire.socket.write(head(line, { 'content-length': Buffer.byteLength(body), ...headers }));
  wire.socket.write(body);
  return eventually(() => parseAnswer(wire.received())).finally(() => wire.socket.destroy());
}

const get = (path) => replica.request('GET', path);
const post = (headers, body) => raw('POST /v1/check', { ...KEY, ...JSON_TYPE, ...headers }, body);

function expectProblem(answer, status, code, detail = /./) {
  expect(answer).toMatchObject({ status, body: { status, code, type: 'about:blank', title: expect.any(String) } });
  expect(answer.body.detail).toMatch(detail);
  expect(answer.headers['content-type']).toMatch(/^application\/problem\+json/);
}

describe('access', () => {
  it.each(['/healthz', '/readyz', '/metrics', '/openapi.json', '/docs', '/docs/'])('%s is open', async (path) => {
    expect((await replica.request('GET', path, undefined, null)).status).toBe(200);
  });

  it.each(['/v1/status', '/v1/policy', '/%76%31/policy', '/v1/policy?/healthz', '/v1/users/..%2Fdocs/permissions'])(
    '%s needs a key',
    async (path) => {
      const answer = await raw(`GET ${path}`);
      expectProblem(answer, 401, 'unauthenticated');
      expect(answer.headers['www-authenticate']).toMatch(/^Bearer/);
    },
  );

  it('asks for a key on HEAD too', async () => {
    expect((await replica.request('HEAD', '/v1/policy', undefined, null)).status).toBe(401);
  });

  it('refuses a missing key or route without waiting for the body', async () => {
    const promised = { ...JSON_TYPE, 'content-length': 100 };
    expectProblem(await raw('POST /v1/check', promised), 401, 'unauthenticated');
    expectProblem(await raw('POST /v1/nothing', promised), 404, 'not_found');
  });

  it('names the method that a path takes', async () => {
    const answer = await get('/v1/check');
    expectProblem(answer, 404, 'not_found', /POST/);
    expect(answer.headers.allow).toBe('POST');
  });
});

describe('bodies', () => {
  const text = JSON.stringify(CHECK);

  it.each([
    ['malformed JSON', {}, '{"userId":', /JSON/],
    ['an empty body', {}, '', /./],
    ['null', {}, 'null', /./],
    ['Latin-1', {}, Buffer.from(text.replace('u1', 'é'), 'latin1'), /UTF-8/],
    ['gzip', { 'content-encoding': 'gzip' }, gzipSync(text), /compressed/],
    ['plain text', { 'content-type': 'text/plain' }, text, /application\/json/],
    ['a form', { 'content-type': 'application/x-www-form-urlencoded' }, text, /application\/json/],
    ['a field named __proto__', {}, text.replace('{', '{"__proto__":{},'), /__proto__/],
  ])('refuses %s', async (_name, headers, body, detail) => {
    expectProblem(await post(headers, body), 400, 'invalid_request', detail);
  });

  it('reads a body with a BOM and a charset', async () => {
    const answer = await post({ 'content-type': 'application/json; charset=UTF-8' }, `\ufeff${text}`);
    expect(answer.body).toEqual({ allowed: true, reason: 'granted' });
  });

  it('takes 1 MiB and not a byte more, and tells a client that is still sending', async () => {
    expect((await replica.check(text.padEnd(MIB))).body.allowed).toBe(true);
    expectProblem(await replica.check(text.padEnd(MIB + 1)), 413, 'too_large');
    expectProblem(await replica.check(text.padEnd(8 * MIB)), 413, 'too_large');
  });

  it('answers with a problem even where Node refuses the request', async () => {
    expectProblem(await raw('GET /healthz', { padding: 'x'.repeat(17_000) }), 413, 'too_large');
    expectProblem(await raw('NOT HTTP'), 400, 'invalid_request');
  });
});

describe('URLs', () => {
  const permissionsOf = (userId, organizationId) =>
    get(`/v1/users/${encodeURIComponent(userId)}/permissions?${new URLSearchParams({ organizationId })}`);

  it.each([
    'GET /v1/users/%zz/permissions',
    'GET /v1/users/%ff/permissions',
    'GET /v1/users/u1/permissions?organizationId=%ff',
    'GET /v1/users/u1/permissions?organizationId=é',
    'GET /v1/users/u1/permissions?organizationId=',
    'GET /v1/users/u1/permissions?organizationId=o1&organizationId=o2',
    'GET /v1/users/u1/permissions?organisationId=o1',
    'GET /v1/users/u1/permissions?userId=u2',
    'GET /v1/organizations/o1/members?limit=1e1',
    'GET /v1/organizations/o1/members?limit=0',
  ])('refuses %s', async (line) => {
    expectProblem(await raw(line, KEY), 400, 'invalid_request');
  });

  it('refuses a query on a check rather than ignore it', async () => {
    expectProblem(await replica.request('POST', '/v1/check?consistency=strong', CHECK), 400, 'invalid_request');
  });

  it('refuses an id of 257 characters', async () => {
    expectProblem(await permissionsOf('x'.repeat(257), 'o1'), 400, 'invalid_request', /256/);
  });

  it('carries any id through the path and the query unchanged', async () => {
    const unit = fc.constantFrom('/', '%', '%2F', '%25', '?', '#', '+', ' ', '&', '=', ';', ':', '\\', 'é', '😀');
    const ids = new Set(['é/'.repeat(128), ...fc.sample(fc.string({ unit, minLength: 1 }), { seed: 2, numRuns: 12 })]);
    for (const id of ids) {
      await insertMember(postgres.url, id, id, 'staff');
      expect([id, (await permissionsOf(id, id)).body.roles]).toEqual([id, ['staff']]);
      const members = await get(`/v1/organizations/${encodeURIComponent(id)}/members?limit=1`);
      expect(members.body.data).toMatchObject([{ userId: id }]);
    }
  });

  it('lets nobody cache an answer', async () => {
    expect((await permissionsOf('u1', 'o1')).headers['cache-control']).toBe('no-store');
  });
});

describe('observability', () => {
  it('returns a sane request id, and replaces any other', async () => {
    const idOf = async (id) => (await post({ 'x-request-id': id }, JSON.stringify(CHECK))).headers['x-request-id'];
    expect(await idOf('trace-1')).toBe('trace-1');
    expect(await idOf('<b>two words')).toMatch(/^[\w-]+$/);
    expect(await idOf('x'.repeat(129))).not.toContain('xxx');
  });

  it('logs a refusal with its request id, and neither a successful check nor a key', async () => {
    await post({ 'x-request-id': 'went-well' }, JSON.stringify(CHECK));
    await eventually(async () => {
      await raw(`GET /v1/policy?key=${ADMIN_KEY}`, { 'x-request-id': 'went-badly', authorization: 'Bearer mistyped' });
      expect(replica.logs()).toContain('"requestId":"went-badly"');
    });
    for (const text of ['went-well', 'mistyped', ADMIN_KEY, CHECK_KEY]) expect(replica.logs()).not.toContain(text);
  });

  it('counts checks, alone and in batches', async () => {
    const count = (allowed) => replica.metric('rolecall_checks_total', { transport: 'http', allowed });
    const [allowed, denied] = [await count('true'), await count('false')];
    await replica.check(CHECK);
    await replica.request('POST', '/v1/check/batch', { checks: [CHECK, { ...CHECK, permission: 'org:manage' }, {}] });
    expect([await count('true'), await count('false')]).toEqual([allowed + 2, denied + 1]);
  });
});

describe('the API description', () => {
  it('is valid OpenAPI 3.1', async () => {
    const validator = new Validator();
    expect(await validator.validate((await get('/openapi.json')).body)).toEqual({ valid: true });
    expect(validator.version).toBe('3.1');
  });

  it('names no format that other tools would not know', async () => {
    const document = JSON.stringify((await get('/openapi.json')).body);
    expect(new Set(document.match(/(?<="format":")[^"]+/g))).toEqual(new Set(['date-time']));
  });

  it('has every declared operation, so none lacks its use case', async () => {
    // Token exchange is off here.
    const groups = Object.entries(declared).filter(([name]) => /(?<!TOKEN)_OPERATIONS$|^PROBES$/.test(name));
    const { paths } = (await get('/openapi.json')).body;
    const served = Object.values(paths).flatMap((methods) => Object.values(methods).map((each) => each.operationId));
    expect(served.sort()).toEqual(groups.flatMap(([, group]) => Object.keys(group)).sort());
  });

  it.each([
    ['post', '/v1/check', 200, CHECK],
    ['post', '/v1/check', 400, { ...CHECK, permission: 'data:raed' }],
    ['post', '/v1/check/batch', 200, { checks: [CHECK, 7] }],
    ['get', '/v1/users/{userId}/permissions', 200, undefined],
    ['get', '/v1/organizations/{organizationId}/members', 200, undefined],
    ['get', '/v1/policy', 200, undefined],
    ['get', '/v1/status', 200, undefined],
    ['get', '/healthz', 200, undefined],
    ['get', '/readyz', 200, undefined],
    ['get', '/metrics', 200, undefined],
  ])('describes what %s %s answers with %i', async (method, path, status, body) => {
    const { paths, components } = (await get('/openapi.json')).body;
    const url = path.replace(/{(\w+)}/, (_all, name) => CHECK[name]);
    const answer = await replica.request(method.toUpperCase(), url, body);
    expect(answer.status).toBe(status);
    const { schema } = paths[path][method].responses[status].content[answer.headers['content-type'].split(';')[0]];
    const ajv = new Ajv2020({ keywords: ['components'], validateFormats: false });
    ajv.validate({ ...schema, components }, answer.body);
    expect(ajv.errors).toBeNull();
  });

  it('has a page that loads only files of this server', async () => {
    const links = [...(await get('/docs')).body.matchAll(/(?:src|href)="(?!data:)(.+?)"/g)].map((match) => match[1]);
    expect(links).not.toEqual([]);
    for (const link of links) {
      expect(link).toMatch(/^docs\//);
      expect((await get(`/${link}`)).status).toBe(200);
    }
  });
});

it('answers 503 with Retry-After when the tables cannot be read, and stays alive', async () => {
  await runSql(postgres.url, 'alter table member rename to gone');
  try {
    const answer = await replica.check({ ...CHECK, userId: 'never-asked' });
    expectProblem(answer, 503, 'unavailable');
    expect(answer.headers['retry-after']).toMatch(/^\d+$/);
    expect((await get('/healthz')).status).toBe(200);
  } finally {
    await runSql(postgres.url, 'alter table gone rename to member');
  }
});
