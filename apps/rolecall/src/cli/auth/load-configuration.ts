import { fork } from 'node:child_process';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { scrubber } from '../../telemetry/redaction.js';
import { applicationEnv, secretsIn } from './application-env.js';
import type { AuthConfiguration, LoaderReply } from './configuration.js';

const TIME_LIMIT_SECONDS = 60;
const MAX_MESSAGE_LINES = 12;

/**
 * Runs the file in a process of its own, and ends that process once it has answered. Its pools and timers therefore
 * hold nothing up, and what it prints, which may be a secret, goes nowhere.
 */
export async function loadConfiguration(file: string, { tables }: { tables: boolean }): Promise<AuthConfiguration> {
  const path = resolve(file);
  const found = await stat(path).catch(() => undefined);
  if (!found?.isFile()) {
    const what = found ? `${file} is not a file` : `There is no file ${file}`;
    throw new Error(`${what}. --auth takes the file that calls betterAuth(), such as src/auth.ts.`);
  }

  const { root, env, secrets } = applicationEnv(path);
  const child = fork(new URL('loader/main.js', import.meta.url), [path, ...(tables ? ['tables'] : [])], {
    cwd: root,
    env,
    execArgv: [],
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  let timer: NodeJS.Timeout | undefined;
  const reply = await new Promise<LoaderReply>((settle) => {
    const fail = (failure: string): void => settle({ from: 'rolecall', failure });
    const late = `It was still loading after ${TIME_LIMIT_SECONDS} seconds. Look for an await at the top of a module.`;
    timer = setTimeout(fail, TIME_LIMIT_SECONDS * 1000, late);
    // The application may send messages of its own, meant for a process manager.
    child.on('message', (message: Partial<LoaderReply> | null) => {
      if (message?.from === 'rolecall') settle(message as LoaderReply);
    });
    child.on('error', ({ message }) => fail(message));
    child.on('close', (code, signal) =>
      fail(`It ended its process (${signal ?? `exit code ${String(code)}`}) while loading. Run it to see why.`),
    );
  });
  clearTimeout(timer);
  child.kill('SIGKILL');

  if ('configuration' in reply) return reply.configuration;
  const scrub = scrubber([...secrets, ...secretsIn(reply.variables ?? [])]);
  const failure = JSON.parse(scrub(JSON.stringify(reply.failure))) as string;
  // Cut only now, or the start of a secret of many lines would be left.
  const lines = failure.split('\n').slice(0, MAX_MESSAGE_LINES);
  throw new Error(`Cannot read Better Auth's configuration from ${file}. ${lines.join('\n')}`);
}
