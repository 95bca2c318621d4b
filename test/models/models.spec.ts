import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { parse, stringify } from 'yaml';
import { BOUND_MS, comeToMode } from '../consistency/promise.js';
import { runSql } from '../support/schema.js';
import { startPostgres, type TestPostgres } from '../support/servers.js';
import { warm } from '../support/stack.js';
import { admin, askOverHttp, createRunTimeRoles, MODELS, shipped, startModel, type Model } from './model.js';

const folder = mkdtempSync(join(tmpdir(), 'rolecall-models-'));
const models: Record<string, Model> = {};
let postgres: TestPostgres;

/** The shipped mapping, and the column that lets a membership expire. */
function defaultSourceWithExpiry() {
  const mapping = parse(readFileSync(shipped('default.source.yaml'), 'utf8'));
  mapping.members.expiresAt = 'expiresAt';
  const path = join(folder, 'source.yaml');
  writeFileSync(path, stringify(mapping));
  return path;
}

beforeAll(async () => {
  postgres = await startPostgres();
  for (const name of MODELS) {
    const source = name === 'default' ? defaultSourceWithExpiry() : undefined;
    models[name] = await startModel(name, await postgres.createDatabase(), source);
    await comeToMode([models[name].replica], 'triggers');
    await createRunTimeRoles(models[name]);
  }
}, 180_000);

afterAll(async () => {
  await Promise.all(Object.values(models).map(({ replica }) => replica.kill()));
  await postgres.stop();
  rmSync(folder, { recursive: true });
});

describe('a server on Postgres', () => {
  it.each(MODELS)('gives every decision that %s.test.yaml expects', async (name) => {
    const { suite, replica } = models[name];
    const expectations = suite.cases.flatMap((item) => item.expectations);
    const answers = await askOverHttp(replica, expectations);
    const wrong = expectations
      .map((expectation, index) => ({ ...expectation, actual: answers[index] }))
      .filter(
        ({ expected, actual }) =>
          actual.error || actual.allowed !== expected.allowed || actual.reason !== (expected.reason ?? actual.reason),
      );
    expect(expectations.length).toBeGreaterThan(200);
    expect(wrong.slice(0, 5)).toEqual([]);
  });

  it.each([
    ['admin', ['budget', 'draft', 'handbook', 'roadmap']],
    ['editor', ['handbook', 'roadmap']],
    ['viewer', ['handbook']],
    ['author', ['draft']],
    ['former', []],
    ['other-owner', ['notice']],
  ])('lists and filters the documents that projects.yaml lets %s read', async (userId, ids) => {
    const { replica, url } = models.projects;
    const question = { permission: 'document:read', resourceType: 'document' };
    const { data } = await admin(replica, 'GET', `/v1/users/${userId}/resources?${new URLSearchParams(question)}`);
    expect(data).toMatchObject(ids.map((resourceId) => ({ resourceId })));
    const { sql, values } = await admin(replica, 'POST', '/v1/filter', { userId, ...question });
    const rows = await runSql(url, `select id from documents where ${sql} order by id`, values);
    expect(rows).toEqual(ids.map((id) => ({ id })));
  });
});

type Flip = [userId: string, permission: string, comesToBe: boolean, rest?: object];

const checkOf = ([userId, permission, , rest]: Flip) => ({ userId, permission, ...rest });

/** Each check has the opposite answer in memory before the change, and is asked once when the bound has passed. */
async function expectFlips({ replica }: Model, flips: Flip[], change: () => Promise<unknown>) {
  for (const flip of flips) await warm([replica], checkOf(flip), !flip[2]);
  await change();
  await sleep(BOUND_MS + 5);
  for (const flip of flips) {
    const { body } = await replica.check(checkOf(flip));
    expect({ ...checkOf(flip), ...body }).toMatchObject({ allowed: flip[2] });
  }
}

/** A slow machine may miss the time before the expiry, and then starts again with a later one. */
async function expectExpiry(model: Model, flip: Flip, update: string) {
  for (let lifetime = 1000; ; lifetime *= 2) {
    const end = new Date(Date.now() + lifetime);
    await runSql(model.url, update, [end]);
    await model.replica.check({ ...checkOf(flip), consistency: 'strong' });
    const { body } = await model.replica.check(checkOf(flip));
    if (Date.now() >= end.getTime()) continue;
    expect(body.allowed).toBe(true);
    await sleep(end.getTime() - Date.now() + BOUND_MS);
    return expect((await model.replica.check(checkOf(flip))).body.allowed).toBe(false);
  }
}

// These change the facts, so they come after the cases.
describe('within the bound, a warm replica follows', () => {
  it('a new manager', async () => {
    const leave = { organizationId: 'workspace', targetUserId: 'staff' };
    const flips: Flip[] = [
      ['manager', 'leave:approve', false, leave],
      ['second-manager', 'leave:approve', true, leave],
    ];
    await expectFlips(models.default, flips, () =>
      runSql(models.default.url, `update member set "managerId" = 'second-manager' where "userId" = 'staff'`),
    );
  });

  it('a membership that expires with no write', () =>
    expectExpiry(
      models.default,
      ['viewer', 'data:read', false, { organizationId: 'workspace' }],
      `update member set "expiresAt" = $1 where "userId" = 'viewer'`,
    ));

  it('a moved organization, and those below it', async () => {
    const model = models['sales-channel'];
    const flips: Flip[] = [
      ['distributor-admin', 'destroy:systems', false, { organizationId: 'north-reseller' }],
      ['distributor-admin', 'destroy:systems', false, { organizationId: 'shop' }],
      ['distributor-admin', 'destroy:systems', false, { organizationId: 'stray-customer' }],
      ['distributor-member', 'read:organizations', true, { organizationId: 'south-shop' }],
    ];
    await expectFlips(model, flips, () =>
      runSql(
        model.url,
        `update organization set "parentId" = 'south' where id = 'north-reseller';
         update organization set "parentId" = 'north' where id = 'south-reseller'`,
      ),
    );
  });

  it('a transfer of ownership', async () => {
    const model = models['customer-portal'];
    const flips: Flip[] = [
      ['owner', 'delete_customer', false, { organizationId: 'customer' }],
      ['admin', 'delete_customer', true, { organizationId: 'customer' }],
    ];
    await expectFlips(model, flips, () =>
      runSql(
        model.url,
        `update member set role = case "userId" when 'admin' then 'owner' else 'admin' end
         where "userId" in ('owner', 'admin')`,
      ),
    );
  });

  it('a user who leaves a group, a new author and a new visibility', async () => {
    const on = (id: string) => ({ resource: { type: 'document', id } });
    const flips: Flip[] = [
      ['editor', 'document:write', false, on('roadmap')],
      ['author', 'document:read', false, on('draft')],
      ['member', 'document:read', true, on('draft')],
      ['viewer', 'document:read', true, on('budget')],
    ];
    await expectFlips(models.projects, flips, () =>
      runSql(
        models.projects.url,
        `delete from group_members where user_id = 'editor';
         update documents set author_id = 'member' where id = 'draft';
         update documents set visibility = 'organization' where id = 'budget'`,
      ),
    );
  });

  it('a deactivated user, a cleared flag and a removed row under the view', async () => {
    const flips: Flip[] = [
      ['admin', 'events:delete', false],
      ['super-admin', 'users:manage', false],
      ['moderator', 'registrations:approve', false],
    ];
    await expectFlips(models.community, flips, () =>
      runSql(
        models.community.url,
        `update users set is_active = false where id = 'admin';
         update users set is_super_admin = false where id = 'super-admin';
         delete from user_roles where user_id = 'moderator'`,
      ),
    );
  });

  it('a row under the view that expires with no write', () =>
    expectExpiry(
      models.community,
      ['event-manager', 'events:create', false],
      `update user_roles set expires_at = $1 where user_id = 'event-manager'`,
    ));

  it('a renamed role under the view', () =>
    expectFlips(models.community, [['content-manager', 'mentors:create', false]], () =>
      runSql(models.community.url, `update roles set name = 'retired' where name = 'content_manager'`),
    ));

  it('a new run-time role with a parent, and then an edit of that parent', async () => {
    const { replica } = models.community;
    const parent = await admin(replica, 'POST', '/v1/admin/roles', { name: 'scout', permissions: ['partners:create'] });
    await expectFlips(models.community, [['no-roles', 'partners:create', true]], async () => {
      await admin(replica, 'POST', '/v1/admin/roles', { name: 'junior_scout', parent: 'scout', permissions: [] });
      const grant = { userId: 'no-roles', role: 'junior_scout', grantedBy: 'super-admin', reason: 'A test' };
      await admin(replica, 'POST', '/v1/admin/grants', grant);
    });
    const flips: Flip[] = [
      ['no-roles', 'partners:create', false],
      ['no-roles', 'events:read', true],
    ];
    await expectFlips(models.community, flips, () =>
      admin(replica, 'PATCH', `/v1/admin/roles/${parent.id}`, { parent: 'viewer', permissions: [] }),
    );
  });
});
