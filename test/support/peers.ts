import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const PEERS = fileURLToPath(new URL('../peers', import.meta.url));
export const NO_TELEMETRY = { CHECKPOINT_DISABLE: '1', PRISMA_HIDE_UPDATE_MESSAGE: '1' };

/** They are kept out of the project's own dependencies, which an install from git would have to download. */
export function installPeers() {
  const wanted = readFileSync(join(PEERS, 'package.json'), 'utf8');
  const installed = join(PEERS, 'node_modules/.installed');
  if (existsSync(installed) && readFileSync(installed, 'utf8') === wanted) return;
  console.error('\nInstalling the programs in test/peers.');
  // npm passes its own settings down, and some of them name the project's folder.
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_config_(local_prefix|prefix)$/.test(name));
  const env = { ...Object.fromEntries(inherited), ...NO_TELEMETRY };
  execFileSync('npm', ['install', '--no-package-lock', '--no-audit', '--no-fund', '--loglevel=error'], {
    cwd: PEERS,
    env,
    stdio: ['ignore', 2, 2],
  });
  writeFileSync(installed, wanted);
}
