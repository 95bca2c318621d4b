import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export type Env = Record<string, string | undefined>;

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MAIN = fileURLToPath(new URL('../../dist/apps/rolecall/src/main.js', import.meta.url));

/** Saves each of the many processes that tests start from compiling Nest again. */
const COMPILE_CACHE = fileURLToPath(new URL('../../node_modules/.cache/node', import.meta.url));

/** Nothing of the developer's own settings, such as DATABASE_URL, reaches the program under test. */
export function cleanEnv(env: Env = {}): Env {
  return { PATH: process.env.PATH, NODE_COMPILE_CACHE: COMPILE_CACHE, ...env };
}

/** Runs the built command line to its end. The code is null if it had to be killed. */
export function runCli(
  args: string[],
  { env, cwd }: { env?: Env; cwd?: string } = {},
): Promise<{ code: number | null; stdout: string; stderr: string }> {
  return new Promise((resolve) => {
    const options = { env: cleanEnv(env), cwd, timeout: 50_000, killSignal: 'SIGKILL' as const };
    const child = execFile(process.execPath, [MAIN, ...args], options, (_error, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    );
    child.stdin?.end();
  });
}
