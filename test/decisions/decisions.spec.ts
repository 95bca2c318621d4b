import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { pino } from 'pino';
import { loadConfig } from '../../apps/rolecall/src/config/load-config.js';
import { openEngine } from '../../apps/rolecall/src/engine/open-engine.js';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { eventually } from '../support/eventually.js';
import { writeNumberPolicy } from '../support/number-policy.js';
import { freePort } from '../support/ports.js';
import { CHECK_KEY, runCli, startReplica, type Replica } from '../support/replica.js';
import { createTables, insertMember, runSql } from '../support/schema.js';
import { startPostgres, type TestPostgres } from '../support/servers.js';

const folder = createTempFolder('decisions');
let postgres: TestPostgres;
let replica: Replica;
let env: Record<string, string>;

beforeAll(async () => {
  postgres = await startPostgres();
  const { url } = postgres;
  await createTables(url);
  const members = {
    admin: 'admin',
    lead: 'manager',
    report: 'staff',
    other: 'staff',
    typo: 'Admin\x1b[2J',
    away: 'admin',
  };
  for (const [userId, role] of Object.entries(members)) await insertMember(url, userId, 'org', role);
  await insertMember(url, 'stranger', 'elsewhere', 'staff');
  await runSql(
    url,
    `alter table member add "managerId" text, add status text default 'active';
     update member set "managerId" = 'lead' where "userId" in ('report', 'stranger');
     update member set status = 'suspended' where "userId" = 'away'`,
  );
  env = { DATABASE_URL: url, ROLECALL_SOURCE: join(folder.path, 'source.yaml') };
  writeFileSync(env.ROLECALL_SOURCE, 'preset: better-auth\nmembers: { managerId: managerId, status: status }\n');
  replica = await startReplica({
    ...env,
    ROLECALL_POLICY: writeNumberPolicy(folder.path),
    ROLECALL_DECISION_LOG: 'denials',
    LOG_LEVEL: 'error',
  });
});

afterAll(async () => {
  await replica.kill();
  await Promise.all([postgres.stop(), folder.remove()]);
});

it('canApproveLeaveFor needs a shared organization, and an admin or the direct manager', async () => {
  const engine = await openEngine(loadConfig(env, { serving: false }), pino({ level: 'silent' }));
  try {
    const approves = (approver, employee) => engine.permissions.canApproveLeaveFor(approver, employee, 'org');
    const pairs = [
      'admin other',
      'lead report',
      'lead other',
      'lead stranger',
      'admin stranger',
      'report other',
      'admin nobody',
    ];
    const answers = await Promise.all(pairs.map((pair) => approves(...pair.split(' '))));
    expect(pairs.filter((_, index) => answers[index])).toEqual(['admin other', 'lead report']);
    await expect(approves('lead', undefined)).rejects.toMatchObject({ code: 'invalid_request' });
  } finally {
    await engine.close();
  }
});

it('keeps a suspended admin from being changed by another admin', async () => {
  const change = { actorId: 'admin', organizationId: 'org', targetUserId: 'away', roles: ['viewer'] };
  const { body } = await replica.request('POST', '/v1/check/role-change', change);
  expect(body).toEqual({ allowed: false, reason: 'cannot_assign', role: 'admin' });
});

it('logs denials, batch items too, without their context', async () => {
  const check = { organizationId: 'org', permission: 'member:invite', context: { token: 'hunter2' } };
  await replica.check({ ...check, userId: 'admin' });
  const checks = [{ ...check, userId: 'admin' }, 7, { ...check, userId: 'other' }];
  const { headers } = await replica.request('POST', '/v1/check/batch', { checks });
  await eventually(() => {
    const lines = replica
      .logs()
      .split('\n')
      .filter((line) => line.includes('member:invite'));
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { log: 'decision', userId: 'other', reason: 'missing_permission', requestId: headers['x-request-id'] },
    ]);
  });
  expect(replica.logs()).not.toContain('hunter2');
});

describe('rolecall check', () => {
  const check = (args: string, more = {}) =>
    runCli(['check', ...args.split(' ')], {
      env: { ROLECALL_URL: replica.url, ROLECALL_API_KEY: CHECK_KEY, ...more },
      cwd: folder.path,
    });

  it('shows a role that the policy does not know, as harmless text', async () => {
    const { code, stdout } = await check('typo org:manage --org org');
    expect(code).toBe(0);
    expect(stdout).toMatch(/^DENIED \(missing_permission\)/);
    expect(stdout).toMatch(/"Admin\\u001b\[2J" .*NOT IN THE POLICY.*did you mean admin/);
    expect(stdout).not.toContain('\x1b');
  });

  it('shows the rule that decided, or gives JSON', async () => {
    const args = 'lead leave:approve --org org --target other';
    expect((await check(args)).stdout).toMatch(
      /rule approve-own-reports: deny leave:approve \(policy line \d+\)\n {2}when target/,
    );
    expect(JSON.parse((await check(`${args} --json`)).stdout)).toMatchObject({
      allowed: false,
      reason: 'denied_by_rule',
    });
  });

  it('never takes two numbers for the same because JSON cannot carry them', async () => {
    const contexts = [
      '{"sent":1,"known":1}',
      '{"sent":1234567890123456789,"known":1234567890123456700}',
      '{"sent":1e999,"known":null}',
    ];
    const answers = await Promise.all(contexts.map((json) => check(`admin leave:approve --org org --context ${json}`)));
    expect(answers.map(({ stdout }) => stdout.split(/\s/)[0])).toEqual(['ALLOWED', 'DENIED', 'DENIED']);
  });

  it('names the cause when there is no answer', async () => {
    const failures = await Promise.all([
      check('lead leave:aprove'),
      check('lead data:read', { ROLECALL_API_KEY: 'wrong' }),
      // A secret may have spaces, so it is for the server to refuse this one.
      check('lead data:read', { ROLECALL_API_KEY: 'a wrong key' }),
      check(`lead data:read --url http://127.0.0.1:${await freePort()}`),
    ]);
    expect(failures).toMatchObject(
      [/Did you mean "leave:approve"/, /refused the API key/, /refused the API key/, /No server answers/].map(
        (cause) => ({
          code: 1,
          stdout: '',
          stderr: expect.stringMatching(cause),
        }),
      ),
    );
  });
});
