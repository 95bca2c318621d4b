import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findBinary } from '../../apps/rolecall/src/cli/dev/find-binary.js';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { startLocalServer } from './local-server.js';
import { freePort } from './ports.js';

const NOBODY = 65_534;

/** PgBouncer in transaction mode, with so few server connections that every client shares them. */
export async function startPgBouncer(databaseUrl: string, more: string[] = []) {
  const port = await freePort();
  const target = new URL(databaseUrl);
  const folder = createTempFolder('pgbouncer');
  const file = join(folder.path, 'pgbouncer.ini');
  const lines = [
    '[databases]',
    `* = host=127.0.0.1 port=${target.port} user=${target.username}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
    'default_pool_size = 2',
    'server_round_robin = 1',
    ...more,
  ];
  writeFileSync(file, lines.join('\n'), { mode: 0o644 });
  chmodSync(folder.path, 0o755);
  // It refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  const launch = { command: findBinary('pgbouncer')!, args: [file], cwd: '/', ready: /process up/, ...user };
  const controls = await startLocalServer(launch, folder.path, folder.remove);
  return { ...controls, url: Object.assign(target, { port: String(port) }).href };
}
