import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { Daemon } from '../apps/rolecall/src/cli/dev/daemon.js';
import { findBinary } from '../apps/rolecall/src/cli/dev/find-binary.js';
import { createTempFolder } from '../apps/rolecall/src/cli/dev/temp-folder.js';
import { cleanEnv, type Env } from '../test/support/cli.js';

const SERVER_CORE = '0';
const LOAD_CORE = '1';

export const benchFile = (path: string) => fileURLToPath(new URL(path, import.meta.url));

/** The server under test has one core. This process, and so the load, Postgres, Redis and NATS, share the other. */
export class Machine {
  readonly description = `${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.versions.node}`;
  readonly folder: string;
  private readonly endings: (() => unknown)[] = [];

  constructor() {
    const missing = ['taskset', 'wrk', 'h2load', 'pgbench'].filter((name) => !findBinary(name));
    if (missing.length > 0 || availableParallelism() < 2) {
      throw new Error(
        'The benchmark needs Linux, two cores, wrk, h2load and pgbench: apt-get install wrk nghttp2-client postgresql',
      );
    }
    const { dependencies } = JSON.parse(readFileSync(benchFile('peers/package.json'), 'utf8'));
    if (Object.keys(dependencies).some((name) => !existsSync(benchFile(`peers/node_modules/${name}`)))) {
      execFileSync('npm', ['install', '--no-package-lock'], { cwd: benchFile('peers'), stdio: ['ignore', 2, 2] });
    }
    execFileSync('taskset', ['--all-tasks', '--cpu-list', '--pid', LOAD_CORE, String(process.pid)]);
    const folder = createTempFolder('bench');
    this.folder = folder.path;
    this.onEnd(folder.remove);
  }

  /** Lets whatever is started from now on use both cores, for a measurement that has no server under test. */
  useBothCores() {
    execFileSync('taskset', ['--all-tasks', '--cpu-list', '--pid', `${SERVER_CORE},${LOAD_CORE}`, String(process.pid)]);
  }

  onEnd(ending: () => unknown) {
    this.endings.push(ending);
  }

  /** Starts a program on the server's core. Unless told otherwise, it is ready once it prints "listening". */
  async serve(command: string[], env: Env = {}, isReady?: () => Promise<boolean>) {
    const daemon = new Daemon({
      command: findBinary('taskset')!,
      args: ['-c', SERVER_CORE, ...command],
      env: cleanEnv({ ...env, NODE_COMPILE_CACHE: undefined }),
    });
    this.onEnd(() => daemon.stop());
    await daemon.waitUntil(isReady ?? (() => daemon.output.includes('listening')));
    return daemon;
  }

  async end() {
    for (const ending of this.endings.toReversed()) await ending();
  }
}

/** Runs one of the benchmark's TypeScript files. */
export const script = (path: string) => [process.execPath, '--import', import.meta.resolve('tsx'), benchFile(path)];
