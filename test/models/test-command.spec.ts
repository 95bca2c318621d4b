import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from '@jest/globals';
import { runSuite } from '#policy';
import { loadSuite } from '../../apps/rolecall/src/cli/policy/test.runner.js';
import { runCli } from '../support/cli.js';
import { MODELS, shipped } from './model.js';

const cwd = mkdtempSync(join(tmpdir(), 'rolecall-policy-test-'));
const write = (file: string, text: string) => writeFileSync(join(cwd, file), text);
const policyTest = (...args: string[]) => runCli(['policy', 'test', ...args], { cwd });
const testOf = (expectation: string) =>
  `policy: p.yaml\nusers: { u: { platformRoles: r } }\ncases:\n  - { name: demo, user: u, ${expectation} }\n`;

write('p.yaml', 'version: 1\npermissions: [a, b, c]\nplatformRoles:\n  r: { allow: [a, b] }\n');
write('passes.yaml', testOf('can: a'));
write('fails.yaml', testOf('holds: [a, c]'));
write('typo.yaml', testOf('cannot: cc'));
write('lost.yaml', 'policy: gone.yaml\n');

afterAll(() => rmSync(cwd, { recursive: true }));

it('projects.yaml gives every decision that default.test.yaml expects of default.yaml', async () => {
  const { suite } = await loadSuite(shipped('default.test.yaml'));
  const { policy } = (await loadSuite(shipped('projects.test.yaml'))).suite;
  expect(runSuite({ ...suite, policy }).failures).toEqual([]);
});

describe('rolecall policy test', () => {
  it('passes each shipped policy with every grant and rule covered', async () => {
    const { code, stdout } = await policyTest('--json', ...MODELS.map((name) => shipped(`${name}.test.yaml`)));
    const files = MODELS.map(() => ({ ok: true, failures: [], coverage: { uncovered: [] } }));
    expect(JSON.parse(stdout)).toMatchObject({ ok: true, files });
    expect(code).toBe(0);
  });

  it('says what was expected and what happened, and goes on past a file that it cannot run', async () => {
    const { code, stdout } = await policyTest('typo.yaml', 'lost.yaml', 'fails.yaml');
    expect(stdout).toContain('typo.yaml:4:36: Unknown permission "cc". Did you mean "c"?');
    expect(stdout).toContain('lost.yaml:1:9: Cannot read gone.yaml: there is no such file.');
    expect(stdout).toContain(
      'fails.yaml:4:5: Failed: demo\n' +
        '  u with no organization, b: expected denied, got allowed\n' +
        '  u with no organization, c: expected allowed, got denied (missing_permission)\n',
    );
    expect(code).toBe(1);
  });

  it('fails on an uncovered grant only when asked to', async () => {
    const stdout = expect.stringContaining('p.yaml:4:19: No case covers "b"');
    expect(await policyTest('passes.yaml')).toMatchObject({ code: 0, stdout });
    expect(await policyTest('passes.yaml', '--require-coverage')).toMatchObject({ code: 1, stdout });
  });
});
