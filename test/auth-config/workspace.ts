import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { cleanEnv, ROOT } from '../support/cli.js';
import { PEERS } from '../support/peers.js';

export const SECRET = 'a-secret-that-only-these-tests-use-0123456789';

/** A folder of applications that have Better Auth and Drizzle installed. */
export function createWorkspace() {
  const folder = createTempFolder('auth-config');
  const apps = join(folder.path, 'installed/apps');
  cpSync(join(ROOT, 'test/auth-config/apps'), apps, { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(folder.path, 'installed/node_modules'));
  // These are copies, since a link would look for Drizzle among the project's own dependencies.
  for (const name of ['better-auth', '@better-auth/drizzle-adapter']) {
    const filter = (path: string) => !/\.(d\.mts|map)$/.test(path);
    cpSync(join(ROOT, 'node_modules', name), join(apps, 'node_modules', name), { recursive: true, filter });
  }
  symlinkSync(join(PEERS, 'node_modules/drizzle-orm'), join(apps, 'node_modules/drizzle-orm'));
  writeFileSync(join(apps, 'package.json'), '{"type":"module"}');

  function write(home: string, files: Record<string, string>) {
    for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files })) {
      mkdirSync(dirname(join(home, name)), { recursive: true });
      writeFileSync(join(home, name), text);
    }
    return home;
  }
  return {
    /** Adds these files to an application, and gives its folder. */
    app: (name: string, files: Record<string, string> = {}) => write(join(apps, name), files),
    /** The same for a folder with no dependencies in reach. */
    bare: (name: string, files: Record<string, string> = {}) => write(join(folder.path, name), files),
    startBackend: () => startBackend(apps),
    remove: folder.remove,
  };
}

export type Workspace = ReturnType<typeof createWorkspace>;

export type Backend = Awaited<ReturnType<typeof startBackend>>;

/** Runs apps/backend.ts, and calls its functions, one at a time. */
async function startBackend(cwd: string) {
  const env = cleanEnv({ TSX_TSCONFIG_PATH: 'backend.tsconfig.json' });
  const child = fork('backend.ts', { cwd, env, execArgv: ['--import', 'tsx'], silent: true });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream!.on('data', (chunk) => (output += chunk));
  const ended = once(child, 'close').then(() => [{ error: `The application ended:\n${output}` }]);
  async function answer() {
    const [{ result, error }] = await Promise.race([once(child, 'message'), ended]);
    if (error) throw new Error(error);
    return result;
  }
  await answer();
  return {
    call: (name: string, ...given: unknown[]) => (child.send([name, ...given]), answer()),
    stop: () => (child.kill('SIGKILL'), ended),
  };
}
