import type { ServerLaunch } from './daemon.js';
import { LOOPBACK } from './ports.js';

export function redisLaunch(command: string, port: number, dataDir: string): ServerLaunch {
  return {
    command,
    args: ['--bind', LOOPBACK, '--port', String(port), '--dir', dataDir, '--save', '', '--appendonly', 'no'],
    // Redis exits when the locale it is given is not installed.
    env: { LC_ALL: 'C' },
    ready: /ready to accept connections/i,
  };
}

export function natsLaunch(command: string, port: number, dataDir: string): ServerLaunch {
  return {
    command,
    args: ['--addr', LOOPBACK, '--port', String(port), '--jetstream', '--store_dir', dataDir],
    ready: /Server is ready/,
  };
}
