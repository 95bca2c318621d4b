import { Command } from 'commander';
import type { RunningServer } from '../server/server.js';
import { loadSettings } from './settings.js';
import { tuneRuntime } from './tune-runtime.js';

const HELP = `
Settings come from the environment, then from .env in the working directory. Two are required:
  DATABASE_URL       postgres://user:password@host/database
  ROLECALL_API_KEYS  name:scope:secret, comma-separated; scope is check or admin
REDIS_URL adds the shared cache, and NATS_URL adds events and NATS RPC.`;

export function serveCommand(): Command {
  return new Command('serve').description('run the production server').addHelpText('after', HELP).action(serve);
}

async function serve(): Promise<void> {
  let server: RunningServer | undefined = undefined;
  // A repeated signal changes nothing: npm and a terminal each deliver the same Ctrl-C.
  for (const signal of ['SIGTERM', 'SIGINT']) {
    process.on(signal, () => void Promise.resolve(server?.stop()).then(() => process.exit(0)));
  }
  process.on('SIGHUP', () => server?.reload());

  tuneRuntime();
  const config = await loadSettings({ serving: true });
  const { startServer } = await import('../server/server.js');
  server = await startServer(config);
}
