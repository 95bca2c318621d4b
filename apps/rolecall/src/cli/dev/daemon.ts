import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onAbandoned } from './watchdog.js';

export interface Launch {
  command: string;
  args: string[];
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  uid?: number;
  gid?: number;
  /** The signal that ends the program promptly, with whatever it started. */
  stopSignal?: NodeJS.Signals;
}

export interface ServerLaunch extends Launch {
  /** What the server logs once it accepts connections. */
  ready: RegExp;
}

const START_TIMEOUT_MS = 60_000;
const STOP_TIMEOUT_MS = 30_000;
const KEPT_OUTPUT_CHARS = 4_000_000;

/** A child process that neither keeps this one alive nor outlives it. */
export class Daemon {
  /** The exit code, or null after a signal. Settles once all output has been read. */
  readonly exited: Promise<number | null>;
  private readonly child: ChildProcess;
  private text = '';
  private ended = false;

  constructor(private readonly launch: Launch) {
    const { command, args, cwd, env, uid, gid, stopSignal = 'SIGKILL' } = launch;
    // Detached, so that a terminal's Ctrl-C reaches only us and we choose the order in which things stop.
    this.child = spawn(command, args, { cwd, env, uid, gid, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    const { pid } = this.child;
    const dismiss = pid && onAbandoned('kill -s "$1" "$2"; kill -s CONT "$2"', stopSignal.slice(3), String(pid));
    if (dismiss) this.child.once('exit', dismiss);
    this.child.on('error', (error) => this.record(error.message));
    this.child.unref();
    for (const stream of [this.child.stdout, this.child.stderr] as Socket[]) {
      stream.setEncoding('utf8').on('data', (chunk: string) => this.record(chunk));
      stream.unref();
    }
    this.exited = new Promise((resolve) => {
      this.child.once('close', (code) => {
        this.ended = true;
        resolve(code);
      });
    });
  }

  static async start(launch: ServerLaunch): Promise<Daemon> {
    const daemon = new Daemon(launch);
    await daemon.waitUntil(() => launch.ready.test(daemon.output));
    return daemon;
  }

  /** Runs a program to its end, and fails with its output unless it succeeds. */
  static async run(launch: Launch): Promise<void> {
    const daemon = new Daemon(launch);
    if ((await daemon.waitForExit(START_TIMEOUT_MS)) !== 0) throw daemon.failure('failed');
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  get running(): boolean {
    return !this.ended;
  }

  get output(): string {
    return this.text;
  }

  signal(signal: NodeJS.Signals): void {
    if (this.pid !== undefined) this.child.kill(signal);
  }

  async waitUntil(isReady: () => boolean | Promise<boolean>): Promise<void> {
    const deadline = performance.now() + START_TIMEOUT_MS;
    while (!(await isReady())) {
      if (this.ended) throw this.failure('stopped while starting');
      if (performance.now() > deadline) {
        await this.stop();
        throw this.failure(`was not ready after ${START_TIMEOUT_MS / 1000} s`);
      }
      await sleep(20);
    }
  }

  stop(signal: NodeJS.Signals = this.launch.stopSignal ?? 'SIGKILL'): Promise<number | null> {
    this.signal(signal);
    if (process.platform !== 'win32') this.signal('SIGCONT');
    return this.waitForExit();
  }

  async waitForExit(timeoutMs: number = STOP_TIMEOUT_MS): Promise<number | null> {
    // The timer also holds the event loop open, which the unreferenced child does not.
    const timer = setTimeout(() => this.signal('SIGKILL'), timeoutMs);
    const code = await this.exited;
    clearTimeout(timer);
    return code;
  }

  private record(chunk: string): void {
    this.text += chunk;
    if (this.text.length > 2 * KEPT_OUTPUT_CHARS) this.text = this.text.slice(-KEPT_OUTPUT_CHARS);
  }

  private failure(what: string): Error {
    return new Error(`${basename(this.launch.command)} ${what}:\n${this.text.slice(-4000).trim()}`);
  }
}
