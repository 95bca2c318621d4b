import { execFile } from 'node:child_process';
import { afterEach, expect } from '@jest/globals';
import { findBinary } from '../../apps/rolecall/src/cli/dev/find-binary.js';
import type { Engine } from '../../apps/rolecall/src/engine/index.js';
import { Teardown } from '../../apps/rolecall/src/cli/dev/teardown.js';
import { connect, database, member, PEOPLE } from '../migrate/database.fixture.js';
import { runCli, type Env } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { migrate } from '../support/migrate.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { as, SERVICE } from '../support/service-role.js';
import { ask, startInProcess } from './in-process.js';

/** `PEOPLE` makes u1 staff in o1. */
export const CHECK = { userId: 'u1', organizationId: 'o1', permission: 'data:write' };
export const DEMOTE = `update member set role = 'viewer' where id = 'm1'`;
export { member, PEOPLE };

const teardown = new Teardown();
afterEach(() => teardown.run());

/** Ends it after the test. */
export async function own<Part extends object>(starting: Part | Promise<Part>) {
  const part = await starting;
  const end = ['kill', 'close', 'end'].find((name) => name in part && !('dataDir' in part)) ?? 'stop';
  teardown.add(async () => part[end]());
  return part;
}

export const session = (url: string) => own(connect(url));

export const replicaOn = (url: string, env: Env = {}) => own(startInProcess(as(url, SERVICE), env));

export const doctor = (url: string, env = {}) =>
  runCli(['doctor'], { env: { DATABASE_URL: as(url, SERVICE), ...env } });

/** Better Auth's tables with a few people, migrated for the service role. */
export async function migrated(postgres: TestPostgres) {
  const url = await database(postgres);
  await runSql(url, PEOPLE);
  await migrate(url);
  return url;
}

/** Asks until memory gives the yes. */
export function warmUp(engine: Engine, check: object = CHECK) {
  return eventually(async () => {
    const { hit } = engine.status().cache.memory;
    expect(await ask(engine, check)).toBe('granted');
    expect(engine.status().cache.memory.hit).toBeGreaterThan(hit);
  });
}

/** The strong answer, and the bounded one once a barrier has passed. */
export async function answers(engine: Engine, check: object = CHECK) {
  const strong = await ask(engine, { ...check, consistency: 'strong' });
  await engine.changes.sync();
  return [strong, await ask(engine, check)];
}

/** Runs a program to its end. */
export function run(
  command: string,
  args: string[],
  { input = '', cwd, env }: { input?: string; cwd?: string; env?: Env } = {},
) {
  return new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd, env: { PATH: process.env.PATH, ...env }, timeout: 50_000, maxBuffer: 2 ** 26 };
    const child = execFile(findBinary(command) ?? command, args, options, (_error, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    );
    child.stdin?.on('error', () => undefined).end(input);
  });
}

export const psql = (url: string, input: string) => run('psql', ['-Xq', '-v', 'ON_ERROR_STOP=1', url], { input });
