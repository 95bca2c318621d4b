import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { migrate } from '#db';
import { runCli, type Env } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { startReplica, type Replica } from '../support/replica.js';
import { createTables, insertMember, insertUser, runSql } from '../support/schema.js';
import { startPostgres } from '../support/servers.js';
import { comeToAnswer, status, UNVERIFIED, warm } from '../support/stack.js';
import { resourceCases } from './resources.cases.js';

const cwd = mkdtempSync(join(tmpdir(), 'rolecall-tools-'));
const policy = (args: string, env?: Env) => runCli(['policy', ...args.split(' ')], { cwd, env });
const write = (name: string, text: string) => writeFileSync(join(cwd, name), text);
const withStaff = (staff: string) => `version: 1
permissions: [read, write]
platformRoles: { root: { allow: ["*"] } }
orgTypes: { partner: { allow: [write] } }
orgRoles: { boss: { below: [write] }, editor: { allow: [write] }, staff: { allow: [${staff}] } }
`;

let postgres: Awaited<ReturnType<typeof startPostgres>>;
let replica: Replica | undefined;
let url: string;

beforeAll(async () => {
  write('old.yaml', withStaff('read, write'));
  write('new.yaml', withStaff('read'));
  postgres = await startPostgres();
  url = await postgres.createDatabase();
  await createTables(url);
  await migrate(url, {});
  await insertUser(url, 'root', { role: 'root' });
  await insertUser(url, 'banned', { banned: true });
  const staff = ['plain', 'twice', 'two-rows', 'root', 'banned', 'boss', 'granted', 'left'];
  for (const user of staff) await insertMember(url, user, 'child', 'staff');
  await insertMember(url, 'twice', 'other', 'staff');
  await insertMember(url, 'two-rows', 'child', 'editor');
  await insertMember(url, 'joined', 'child', 'staff,editor');
  await insertMember(url, 'boss', 'top', 'boss');
  await insertMember(url, 'typed', 'partner', 'staff');
  await runSql(
    url,
    `alter table organization add type text, add parent text;
     alter table member add state text default 'active';
     update organization set parent = 'top' where id = 'child';
     update organization set type = 'partner' where id = 'partner';
     update member set state = 'left' where "userId" = 'left';
     insert into rolecall.grants (user_id, role, granted_by, reason) values ('granted', 'root', 'test', 'test')`,
  );
  write(
    'source.yaml',
    'preset: better-auth\norganizations: { type: type, parentId: parent }\nmembers: { status: state }',
  );
});

afterAll(async () => {
  await replica?.kill();
  await postgres.stop();
  rmSync(cwd, { recursive: true });
});

describe('rolecall policy diff', () => {
  it('counts only those who keep the permission in no other way', async () => {
    const { stdout } = await policy(`diff old.yaml new.yaml --json --database ${url}`, {
      ROLECALL_SOURCE: 'source.yaml',
    });
    // "plain", and "twice" in two organizations.
    expect(JSON.parse(stdout).impact).toEqual({
      total: { members: 10, users: 9 },
      touched: { members: 3, users: 2 },
      changes: [{ change: 'loses', what: 'permission', name: 'write', members: 3, users: 2 }],
    });
  });

  it('counts what is held below and on the platform, in the configured database', async () => {
    write('less.yaml', withStaff('read, write').replace('below: [write]', '').replace('"*"', 'write'));
    const env = { DATABASE_URL: url, ROLECALL_SOURCE: 'source.yaml' };
    const { stdout, stderr } = await policy('diff old.yaml less.yaml --count', env);
    expect(stderr).toMatch(/^Counting in /);
    // "root" and "granted" still read where they are staff.
    expect(stdout).toMatch(/lose read +0 +2\nlose write +1 +1\n$/);
  });

  it('counts users where there are no organizations and roles have a table of their own', async () => {
    const flat = await postgres.createDatabase();
    await runSql(
      flat,
      `create table people (id int primary key, active boolean);
       create table held (person int, role text, ends timestamptz);
       insert into people values (1, true), (2, true), (3, true), (4, false);
       insert into held values (1, 'root', null), (2, 'root', null), (3, 'root', '2001-01-01'), (4, 'root', null)`,
    );
    const users = { table: 'people', active: 'active' };
    const userRoles = { table: 'held', userId: 'person', role: 'role', expiresAt: 'ends' };
    write('flat.json', JSON.stringify({ preset: 'none', organizations: false, users, userRoles }));
    write('rootless.yaml', withStaff('read, write').replace('"*"', 'write'));
    const { stdout } = await policy(`diff old.yaml rootless.yaml --database ${flat}`, { ROLECALL_SOURCE: 'flat.json' });
    expect(stdout).toContain('This touches 0 of 0 members and 2 of 3 users.');
  });

  it('counts through joins, filters and unions, and leaves out those who hold the permission directly', async () => {
    const joined = await postgres.createDatabase();
    await runSql(
      joined,
      `create table people (id int primary key, gone date); create table shops (id int primary key);
       create table titles (id int primary key, name text); create table jobs (person int, shop int, title int, writes boolean);
       insert into people values (1, null), (2, null), (3, null), (4, '2001-01-01'); insert into shops values (1);
       insert into titles values (1, 'staff'); insert into jobs values (1, 1, 1, true), (2, 1, 1, false), (3, 1, 1, false), (4, 1, 1, false)`,
    );
    const job = { table: 'jobs', userId: 'person', organizationId: 'shop' };
    const members = [
      { ...job, join: [{ table: 'titles', match: { id: 'title' } }], role: 'titles.name' },
      { ...job, where: { writes: true }, permissionName: { value: 'write' } },
    ];
    const users = { table: 'people', where: { gone: null } };
    write('joined.json', JSON.stringify({ preset: 'none', users, organizations: { table: 'shops' }, members }));
    const { stdout } = await policy(`diff old.yaml new.yaml --database ${joined}`, { ROLECALL_SOURCE: 'joined.json' });
    expect(stdout).toContain('This touches 2 of 3 members and 2 of 3 users.');
  });

  it('counts in the database of --database where the configured one comes from a file', async () => {
    write('database-url', 'postgres://127.0.0.1:1/configured');
    const env = { DATABASE_URL_FILE: 'database-url', ROLECALL_SOURCE: 'source.yaml' };
    const { stdout } = await policy(`diff old.yaml new.yaml --json --database ${url}`, env);
    expect(JSON.parse(stdout)).toMatchObject({ ok: true, impact: { touched: { members: 3, users: 2 } } });
  });

  it('reads no database unless it is asked to', async () => {
    expect(await policy('diff old.yaml new.yaml --exit-code', { DATABASE_URL: url })).toEqual({
      code: 2,
      stdout: 'organization role staff (changed)\n  - write\n',
      stderr: '',
    });
    const empty = await policy('diff old.yaml new.yaml --database=', { DATABASE_URL: url });
    expect(empty).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('--database takes a URL') });
  });
});

describe('the other commands', () => {
  it('validate fails with the position of each mistake', async () => {
    write('bad.yaml', withStaff('raed'));
    const { code, stdout } = await policy('validate bad.yaml --json');
    const problems = [{ line: 5, message: 'Unknown permission "raed". Did you mean "read"?' }];
    expect([code, JSON.parse(stdout)]).toMatchObject([1, { ok: false, file: 'bad.yaml', problems }]);
  });

  it('validate passes a pattern that is not RE2, with a warning', async () => {
    write(
      'js.yaml',
      `version: 1\npermissions: [a]\nrules: [{ name: r, deny: [a], when: 'subject.id.matches("(?!a)")' }]`,
    );
    const [text, json] = await Promise.all([policy('validate js.yaml'), policy('validate js.yaml --json')]);
    expect(text).toMatchObject({ code: 0, stderr: expect.stringMatching(/^js.yaml:3:37: warning: .* is not RE2/) });
    expect(JSON.parse(json.stdout)).toMatchObject({ ok: true, warnings: [{ line: 3, column: 37 }] });
  });

  it('validate notes the conditions that cannot become a filter, and passes', async () => {
    write(
      'boards.yaml',
      `version: 1
permissions: [read, write]
resources: { board: { roles: { reader: { allow: [{ permissions: [read], when: 'resource.attributes.open' }] } } } }
rules:
  - { name: drafts, deny: ['*'], when: 'context.strict && resource.attributes.title.matches("^d")' }
  - { name: trial, deny: [write], when: 'organization.attributes.plan.matches("^t")' }`,
    );
    const [text, json] = await Promise.all([policy('validate boards.yaml'), policy('validate boards.yaml --json')]);
    expect(text).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('1 role, 0 organization types, 1 resource type, 2 rules'),
    });
    expect(text.stderr.trimEnd().split('\n')).toEqual([
      expect.stringMatching(
        /^boards.yaml:5:5: note: A filter for "read", "write" may be refused, because resource.attributes.title.matches\("\^d"\) cannot/,
      ),
      expect.stringMatching(/^boards.yaml:6:5: note: A filter for "write" may be refused without an organizationId/),
    ]);
    expect(JSON.parse(json.stdout)).toMatchObject({
      ok: true,
      resourceTypes: 1,
      untranslatable: [
        { line: 5, permissions: ['read', 'write'], needsOrganization: false },
        { line: 6, permissions: ['write'], needsOrganization: true },
      ],
    });
  });

  it('validate speaks of filters only for a policy that reads resources, or if it is asked to', async () => {
    const ruleOn = (field: string) =>
      `version: 1\npermissions: [a]\nrules: [{ name: r, deny: [a], when: '${field}.matches("a")' }]`;
    write('sent.yaml', ruleOn('resource.id'));
    write('row.yaml', ruleOn('resource.attributes.name'));
    const results = await Promise.all(
      ['sent.yaml', 'sent.yaml --filters', 'row.yaml'].map((args) => policy(`validate ${args}`)),
    );
    const noted = { code: 0, stderr: expect.stringContaining('note: A filter') };
    expect(results).toMatchObject([{ code: 0, stderr: '' }, noted, noted]);
  });

  it('import keeps its warnings apart from a policy that the others take', async () => {
    write(
      'roles.yml',
      'apps: []\nresources: [{ name: tills, actions: [read] }]\nuser_roles: [{ id: a, permissions: ["read:tills"] }]',
    );
    const { stdout, stderr } = await policy('import roles.yml');
    expect(stderr).toMatch(/^roles.yml:1:1: warning: Left out "apps"/);
    write('made.yaml', stdout);
    const results = await Promise.all(
      ['validate made.yaml', 'matrix made.yaml --markdown', 'types made.yaml'].map((args) => policy(args)),
    );
    const expected = ['is valid: 1 permission, 1 role', '| read:tills | yes, below |', '| "read:tills";'];
    expect(results).toMatchObject(expected.map((text) => ({ code: 0, stdout: expect.stringContaining(text) })));
  });
});

resourceCases(cwd, () => postgres.createDatabase());

describe('a running replica', () => {
  it('flips a warm answer, outlasts a bad file and reloads on SIGHUP', async () => {
    write('live.yaml', withStaff('read, write'));
    const live = (replica = await startReplica({
      DATABASE_URL: url,
      ROLECALL_POLICY: join(cwd, 'live.yaml'),
      ...UNVERIFIED,
    }));
    const check = { userId: 'plain', organizationId: 'child', permission: 'write' };
    const reloads = (result: string) => live.metric('rolecall_policy_reloads_total', { result });
    await warm([live], check, true);

    write('live.yaml', withStaff('read'));
    await comeToAnswer([live], check, 'missing_permission');

    write('live.yaml', withStaff('write, raed'));
    await eventually(async () => expect((await status(live)).policyReloads.error).toContain('"raed"'));
    expect([await reloads('failure'), await live.metric('rolecall_policy_reload_failed')]).toEqual([1, 1]);
    expect((await live.check(check)).body.allowed).toBe(false);

    write('live.yaml', withStaff('write'));
    await comeToAnswer([live], check, 'granted');
    expect([await reloads('success'), await live.metric('rolecall_policy_reload_failed')]).toEqual([2, 0]);

    process.kill(live.pid, 'SIGHUP');
    await eventually(async () => expect(await reloads('success')).toBe(3));
  });
});
