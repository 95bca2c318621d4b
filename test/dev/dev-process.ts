import { execFile } from 'node:child_process';
import { chmodSync, readdirSync } from 'node:fs';
import { promisify } from 'node:util';
import { Daemon } from '../../apps/rolecall/src/cli/dev/daemon.js';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { cleanEnv, type Env, MAIN } from '../support/cli.js';

export const run = promisify(execFile);

/** Starts `rolecall dev` with a TMPDIR of its own, which shows what it leaves behind. */
export function spawnDev(env: Env = {}, [command, ...args] = [process.execPath, MAIN, 'dev']) {
  const tmp = createTempFolder('dev-test');
  chmodSync(tmp.path, 0o755);
  const daemon = new Daemon({
    command: command!,
    args,
    cwd: tmp.path,
    env: cleanEnv({ TMPDIR: tmp.path, PORT: '0', GRPC_PORT: '0', ...env }),
    stopSignal: 'SIGTERM',
  });
  return {
    daemon,
    tempFiles: () => readdirSync(tmp.path),
    ready: () => daemon.waitUntil(() => daemon.output.includes('Press Ctrl-C')),
    /** Runs the printed curl in a shell, as a reader would. */
    async curl(edit = (line: string) => line) {
      const [line] = /curl .*/.exec(daemon.output)!;
      return JSON.parse((await run('/bin/sh', ['-c', edit(line)], { env: cleanEnv() })).stdout);
    },
    async remove() {
      await daemon.stop();
      await tmp.remove();
    },
  };
}
