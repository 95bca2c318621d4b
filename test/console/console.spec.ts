import { afterAll, afterEach, beforeAll, describe, expect, it } from '@jest/globals';
import type { Browser, Page } from 'playwright-core';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { eventually } from '../support/eventually.js';
import { CHECK_KEY, type Replica, startReplica } from '../support/replica.js';
import { addFolders, launchBrowser, openTab, see, sql, startBalancer, startDev, tabTo } from './world.js';

const DEV_KEY = 'rolecall-dev-key';
const MARKUP = '<img src=x onerror=alert(1)>"/?#&%';

const files = createTempFolder('console-test');
let dev: Awaited<ReturnType<typeof startDev>>;
let reader: typeof dev;
let served: Replica;
let browser: Browser;
let page: Page;
let errors: string[];

beforeAll(async () => {
  [dev, browser] = await Promise.all([startDev(), launchBrowser()]);
  const env = { DATABASE_URL: dev.databaseUrl };
  const withFolders = await addFolders(dev.databaseUrl, files.path);
  [reader, served, { page, errors }] = await Promise.all([
    startDev(env),
    startReplica({ ...env, ...withFolders, NATS_URL: dev.natsUrl }),
    openTab(browser),
  ]);
  await sql(dev.databaseUrl, `insert into organization (id, name, slug, "createdAt") values ($1, 'x', 'x', now())`, [
    MARKUP,
  ]);
  await sql(
    dev.databaseUrl,
    `with users as (
       insert into "user" (id, name, email, "emailVerified")
       select $1 || n, 'x', n || '@example.com', true from generate_series(10, 39) n returning id)
     insert into member (id, "organizationId", "userId", role, "createdAt") select id, $1, id, 'viewer', now() from users`,
    [MARKUP],
  );
  await sql(
    dev.databaseUrl,
    `with project as (insert into projects values ($1, $1, 'x')),
     roles as (insert into project_members values ($1, $1 || 10, $1))
     insert into documents (id, project_id, title, visibility)
     select $1 || n, $1, 'x', 'organization' from generate_series(10, 39) n`,
    [MARKUP],
  );
}, 120_000);

afterAll(async () => {
  await Promise.all([browser?.close(), served?.kill(), reader?.remove(), files.remove()]);
  await dev?.remove();
});

afterEach(() => expect(errors.splice(0)).toEqual([]));

const visit = (name: string, params = {}) => page.goto(`${dev.consoleUrl}#/${name}?${new URLSearchParams(params)}`);
const press = (name: string) => page.getByRole('button', { name, exact: true }).click();
const post = (url: string, key: string, body: object) =>
  fetch(url, {
    method: 'POST',
    headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });

const steps = (tab = page) =>
  tab
    .locator('.path > li')
    .allInnerTexts()
    .then((all) => all.map((text) => text.replace(/\s+/g, ' ')));
const listed = (name: string, tab = page) => tab.getByRole('region', { name, exact: true }).getByRole('rowheader');
const expectListed = (name: string, ids: string[], tab = page) =>
  eventually(async () => expect(await listed(name, tab).allTextContents()).toEqual(ids));

async function type(fields: Record<string, string>) {
  for (const [label, text] of Object.entries(fields)) {
    await tabTo(page, label);
    await page.keyboard.insertText(text);
  }
  await page.keyboard.press('Enter');
}

async function activate(name: string) {
  await tabTo(page, name);
  await page.keyboard.press('Enter');
}

describe('the console', () => {
  it('is served without a key under a strict policy, and nothing beside it is', async () => {
    const policy = (await fetch(dev.consoleUrl)).headers.get('content-security-policy');
    expect(policy).toMatch(/default-src 'none'.*frame-ancestors 'none'.*require-trusted-types-for/);
    expect(policy).not.toMatch(/unsafe|http|\*/);
    for (const name of ['..%2Frolecall%2Fsrc%2Fmain.js', 'missing.js', 'main.ts', 'a.constructor', '%00.js']) {
      expect((await fetch(dev.consoleUrl + name)).status).toBe(404);
    }
  });

  it('has the demo route only on the embedded database, behind the key', async () => {
    const path = '/v1/admin/demo/member-role';
    const change = { userId: 'demo-member', role: 'owner' };
    expect((await post(dev.url + path, 'wrong', change)).status).toBe(401);
    expect((await post(dev.url + path, DEV_KEY, { ...change, role: 7 })).status).toBe(400);
    expect((await post(dev.url + path, DEV_KEY, { ...change, userId: 'demo-other-owner' })).status).toBe(404);
    expect((await post(reader.url + path, DEV_KEY, change)).status).toBe(404);
    expect((await served.request('POST', path, change)).status).toBe(404);
    expect((await served.request('GET', '/console/settings.json')).body).toEqual({});
  });

  it('shows the answer flip, and the audit entry of the write', async () => {
    await visit('demo');
    await press('Change role');
    await see(page, /flipped [\d.]+ ms after/);
    expect(await page.locator('.big').allTextContents()).toEqual(['Allowed', 'Denied', 'Denied']);
    await visit('audit', { userId: 'demo-staff' });
    await see(page, 'member.roles_changed');
  });

  it('charts the checks that are being made', async () => {
    await visit('health');
    await eventually(async () => {
      await post(`${dev.url}/v1/check`, DEV_KEY, { userId: 'demo-owner', permission: 'data:read' });
      expect(await page.locator('main').textContent()).toMatch(
        /triggers.*All transports [1-9].*Memory [1-9].*p99 [<\d]/,
      );
    });
  });

  it('explains a denial by a rule', async () => {
    await visit('explain', {
      userId: 'demo-manager',
      organizationId: 'demo-org',
      permission: 'leave:approve',
      targetUserId: 'demo-owner',
    });
    await see(page, 'denied_by_rule');
    expect(await page.locator('.path').textContent()).toMatch(/manager.*The rule approve-own-reports.*gave true/);
  });

  it('shows which role holds which permission', async () => {
    await visit('matrix');
    const row = page.getByRole('row', { name: 'org:manage' }).first();
    await row.waitFor();
    expect(await row.getByRole('cell').allTextContents()).toEqual(['yes', 'yes', '–', '–', '–', '–']);
  });

  it('pages through members whose ids are markup, and keeps them text', async () => {
    const users = page.locator('tbody th');
    await visit('members', { organizationId: MARKUP });
    await see(page, 'Page 1');
    const first = await users.allTextContents();
    await press('Next');
    await see(page, 'Page 2');
    expect([...first, ...(await users.allTextContents())].sort()).toEqual(
      Array.from({ length: 30 }, (_, n) => MARKUP + (n + 10)),
    );
    await users.getByRole('link').first().click();
    await page.getByLabel('Permission').fill('data:read');
    await press('Explain');
    await see(page, /^Allowed$/);
    expect(await page.locator('main img').count()).toBe(0);
  });

  it('explains a role on a project that comes through a group, with no organization given', async () => {
    await visit('explain', { userId: 'demo-staff' });
    await see(page, 'Name a user and a permission.');
    await type({
      Permission: 'document:write',
      'Resource type (optional)': 'document',
      'Resource id (optional)': 'demo-roadmap',
    });
    await see(page, /^Allowed$/);
    expect(await steps()).toEqual([
      'Path document demo-roadmap in project demo-website in organization demo-org',
      expect.stringContaining('editor resource role on project demo-website, through a row of project_groups'),
      expect.stringContaining('The resource role editor on project demo-website: allow document:write'),
    ]);
    expect(await page.locator('.notice, .path .badge').count()).toBe(0);
  });

  const roadmap = { permission: 'document:read', resourceType: 'document', resourceId: 'demo-roadmap' };
  it.each([
    ['a role is ignored', { userId: 'demo-other-owner' }, /project_membersignoredThe user is not a member/],
    ["it is another organization's", { organizationId: 'demo-other-org' }, /^unknown_resource$/],
    ['the type is not mapped', { resourceType: 'documents' }, /“documents” is not under resources/],
    ['the type is missing', { resourceType: '' }, /Give the type of the resource/],
    ['the resource is named twice', { resource: '{"id":"demo-draft"}' }, /write the JSON of the resource as/],
  ])('says of a question about a resource that %s', async (_, change, text) => {
    const fields = Object.entries({ userId: 'demo-staff', ...roadmap, ...change }).filter(([, value]) => value);
    await visit('explain', Object.fromEntries(fields));
    await see(page, text);
  });

  it('still opens a link that has the whole resource as JSON', async () => {
    const resource = JSON.stringify({ type: 'document', id: 'demo-draft' });
    await visit('explain', { userId: 'demo-member', permission: 'document:delete', resource });
    await see(page, 'author on document demo-draft');
  });

  it('shows the roles on each type of resource, and none for the default policy on a given database', async () => {
    await visit('matrix');
    const project = page.getByRole('region', { name: 'Roles on project' });
    await project.waitFor();
    const cells = (name: string) => project.getByRole('row', { name }).getByRole('cell').allTextContents();
    expect(await project.getByRole('columnheader').allTextContents()).toEqual([
      'Permission',
      'lead',
      'editor',
      'reader',
    ]);
    expect(await cells('project:manage')).toEqual(['yes', '–', '–']);
    expect(await cells('document:write')).toEqual(['if', 'if', '–']);
    await expectListed('Roles on document', ['document:read', 'document:write', 'document:delete']);

    await page.goto(`${reader.consoleUrl}#/matrix`);
    await see(page, 'org:manage');
    expect(await page.locator('main').textContent()).not.toMatch(/project|document/);
  });

  it("goes from a user's documents to a document's users and on to the reason, and shows a filter that runs", async () => {
    const readable = ['demo-expenses', 'demo-handbook', 'demo-roadmap'];
    await visit('resources');
    await expectListed('Resources', readable);
    const filter = await page.getByRole('region', { name: 'SQL' }).textContent();
    const values = await page.getByRole('region', { name: 'Values' }).getByRole('cell').allTextContents();
    const rows = await sql(dev.databaseUrl, `select id from documents where ${filter} order by id`, values);
    expect(rows).toEqual(readable.map((id) => ({ id })));

    await page.getByLabel('Organization (optional)').fill('demo-other-org');
    await press('Show');
    await see(page, 'on no resource of this type');
    await see(page, /^false$/);

    await page.getByLabel('Organization (optional)').fill('demo-org');
    await press('Show');
    await page.getByRole('row', { name: 'demo-expenses demo-org' }).getByRole('link', { name: 'Who else' }).click();
    await expectListed('Users', ['demo-admin', 'demo-manager', 'demo-owner', 'demo-staff', 'demo-superadmin']);
    await page.getByLabel('Resource id').fill('demo-draft');
    await press('Show');
    await page.reload();
    await expectListed('Users', ['demo-admin', 'demo-member', 'demo-owner', 'demo-superadmin']);
    await page.getByRole('row', { name: 'demo-member' }).getByRole('link', { name: 'Why' }).click();
    await see(page, 'author on document demo-draft');
  });

  it('pages through documents whose ids, project and roles are markup, and keeps them text', async () => {
    const ids = Array.from({ length: 30 }, (_, n) => MARKUP + (n + 10));
    const expectNoMarkup = async () => expect(await page.locator('main img').count()).toBe(0);
    await visit('resources', { userId: ids[0], permission: 'document:read', resourceType: 'document' });
    await expectListed('Resources', ids.slice(0, 25));
    await page.getByRole('region', { name: 'Values' }).getByRole('cell', { name: MARKUP }).first().waitFor();
    await press('Next');
    await expectListed('Resources', ids.slice(25));
    await expectNoMarkup();
    await page.getByRole('link', { name: 'Who else' }).first().click();
    await listed('Users').filter({ hasText: ids[0] }).waitFor();
    await expectNoMarkup();
    await page.getByRole('row', { name: ids[0] }).getByRole('link', { name: 'Why' }).click();
    await see(page, /^Allowed$/);
    const [path, roles] = await steps();
    expect(path).toBe(`Path document ${ids[25]} in project ${MARKUP} in organization ${MARKUP}`);
    expect(roles).toContain(`${MARKUP} resource role on project ${MARKUP}, through a row of project_members; not in`);
    await expectNoMarkup();
  });

  it('shows a check key what is not inherited, a broken path, and a list whose condition has no SQL', async () => {
    const tab = await openTab(browser);
    const open = (name: string, params = {}) =>
      tab.page.goto(`${served.url}/console/#/${name}?${new URLSearchParams(params)}`);
    await open('matrix');
    await tab.page.getByLabel('API key').fill(CHECK_KEY);
    await tab.page.keyboard.press('Enter');
    await see(
      tab.page,
      'Nothing that the user holds above it counts, except platform roles. Guests may hold them too.',
    );

    await open('explain', { userId: 'demo-owner', ...roadmap });
    await see(tab.page, /^ownerrole in demo-orgignoredIt does not come down/);
    await open('explain', {
      userId: 'demo-owner',
      permission: 'data:read',
      resourceType: 'folder',
      resourceId: 'orphan',
    });
    await see(tab.page, 'The path ends before the organization');

    await open('resources', { userId: 'demo-member', permission: 'data:read', resourceType: 'folder' });
    await expectListed('Resources', ['top'], tab.page);
    await see(tab.page, 'has no exact form in SQL');
    expect(tab.errors).toEqual([expect.stringContaining('400')]);
    await tab.page.close();
  });

  it('creates and grants a role by keyboard alone, and asks before deleting it', async () => {
    const organization = 'Organization (empty for a platform role)';
    await activate('Roles');
    await activate('New custom role');
    await type({ Name: '<b>x</b>', [organization]: 'demo-org', 'Permissions, comma-separated': 'member:invite' });
    await see(page, 'Created role <b>x</b>.');
    await activate('Grants');
    await see(page, 'No grants to show');
    await activate('New grant');
    await type({
      User: 'demo-member',
      Role: '<b>x</b>',
      [organization]: 'demo-org',
      'Granted by': 'me',
      Reason: MARKUP,
    });
    await page.getByRole('cell', { name: MARKUP }).waitFor();
    const check = {
      userId: 'demo-member',
      organizationId: 'demo-org',
      permission: 'member:invite',
      consistency: 'strong',
    };
    const allowed = async () => (await served.check(check)).body.allowed;

    await visit('roles', { organizationId: 'demo-org' });
    await see(page, 'in the policy');
    await activate('Edit role <b>x</b>');
    await type({ 'Description (optional)': 'Edited' });
    await see(page, 'Edited');
    await activate('Delete role <b>x</b>');
    expect(await page.evaluate('getComputedStyle(document.activeElement).outlineStyle')).toBe('solid');
    await page.keyboard.press('Enter');
    await page.locator('dialog').waitFor({ state: 'detached' });
    expect(await allowed()).toBe(true);
    await page.keyboard.press('Enter');
    await activate('Delete');
    await see(page, 'Deleted role');
    expect(await allowed()).toBe(false);
  });

  it('revokes a grant once that is confirmed', async () => {
    const grant = { userId: 'demo-viewer', organizationId: 'demo-org', role: 'staff', grantedBy: 'me', reason: 'Test' };
    await post(`${dev.url}/v1/admin/grants`, DEV_KEY, grant);
    await visit('grants', { userId: 'demo-viewer' });
    await press('Revoke staff from demo-viewer');
    await press('Revoke');
    await see(page, 'No grants to show');
  });

  it('fits 390 px on every page', async () => {
    await page.setViewportSize({ width: 390, height: 800 });
    const questions: Record<string, object> = {
      explain: { userId: 'x'.repeat(200), permission: 'data:read', resourceType: 'project', resourceId: MARKUP },
      resources: { userId: `${MARKUP}10`, permission: 'document:read', resourceType: 'document' },
    };
    for (const name of ['health', 'explain', 'matrix', 'members', 'resources', 'roles', 'grants', 'audit', 'demo']) {
      await visit(name, { organizationId: MARKUP, ...questions[name] });
      await eventually(async () => expect((await page.title()).toLowerCase()).toContain(name));
      await page.getByText('Loading…').first().waitFor({ state: 'detached' });
      expect([name, await page.evaluate('document.documentElement.scrollWidth')]).toEqual([name, 390]);
    }
  });

  it('keeps replicas apart behind a load balancer with a path prefix, and says when it is gone', async () => {
    const balancer = await startBalancer([dev.url, reader.url]);
    const tab = await openTab(browser);
    try {
      await tab.page.goto(`${balancer.url}/console`);
      await see(tab.page, 'one of 2 that have answered');
      const status = await fetch(`${reader.url}/v1/status`, { headers: { authorization: `Bearer ${DEV_KEY}` } });
      const { instanceId } = (await status.json()) as { instanceId: string };
      await tab.page.getByLabel('Replica').selectOption(instanceId);
      await see(tab.page, new RegExp(`Figures of replica .*${instanceId.slice(0, 8)}`));
      await see(tab.page, /^All transports 0$/);
      expect(tab.errors).toEqual([]);
    } finally {
      balancer.stop();
    }
    await see(tab.page, 'Rolecall did not answer');
    await tab.page.close();
  });

  it('asks for a key, keeps it out of addresses, and tells a check key what it may not see', async () => {
    const { page, errors, requested } = await openTab(browser);
    await page.goto(`${served.url}/console/#/audit`);
    const signIn = async (key: string) => {
      await page.getByLabel('API key').fill(key);
      await page.keyboard.press('Enter');
    };
    await signIn('wrong');
    await see(page, 'The API key is not known.');
    await signIn(CHECK_KEY);
    await see(page, 'needs a key with the scope admin');
    await page.getByRole('link', { name: 'Matrix' }).click();
    await see(page, 'org:manage');
    expect(await page.getByRole('link', { name: 'Demo' }).count()).toBe(0);
    const stored = () => page.evaluate('[Object.values(sessionStorage), localStorage.length]');
    expect(await stored()).toEqual([[CHECK_KEY], 0]);
    await page.getByRole('button', { name: 'Sign out' }).click();
    expect(await stored()).toEqual([[], 0]);
    expect([page.url(), ...requested].join()).not.toContain(CHECK_KEY);
    expect(errors).toEqual([expect.stringContaining('401')]);
  });
});
