import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { loadPolicy, type Policy } from '#policy';
import { readDocument } from './read-document.js';
import { StartError } from './start.error.js';

const POLL_MS = 100;
/** A half-written file can be valid and lack its deny rules, so a file must stay the same this long to be taken. */
const SETTLE_MS = 300;
const START_DEADLINE_MS = 10_000;

interface Reading {
  readonly content: Buffer | Error;
  /** Tells a file that was left alone from one that is written over and over with the same beginning. */
  readonly changedAt: number;
}

/**
 * The policy in force, kept in step with its file. It polls the content: file events miss symlink swaps and network
 * mounts, and timestamps miss a second write within their resolution.
 */
export class PolicyFile {
  readonly reloads = { success: 0, failure: 0 };
  /** Why the file as it is now is not in force. */
  error: string | null = null;

  #policy: Policy;
  /** The content last acted on, good or bad, so that each is loaded and logged once. */
  #taken: Reading['content'] | undefined;
  #seen: { readonly reading: Reading; readonly since: number } | undefined;
  #closed = false;

  private constructor(
    readonly path: string,
    content: Buffer,
    private readonly isRegular: boolean,
    private readonly log: Logger,
  ) {
    this.#policy = loadPolicy(content, path);
    this.#taken = content;
  }

  /** Throws if the file is missing or bad: there is no older policy to keep. */
  static async open(path: string, log: Logger): Promise<PolicyFile> {
    // A pipe can be read only once.
    const stats = await stat(path).catch(() => undefined);
    if (!stats?.isFile()) return new PolicyFile(path, await readDocument(path), false, log);

    const deadline = performance.now() + START_DEADLINE_MS;
    let reading = await read(path);
    while (Date.now() - reading.changedAt < SETTLE_MS) {
      await sleep(SETTLE_MS);
      const earlier = reading;
      reading = await read(path);
      if (isSameReading(earlier, reading)) break;
      if (performance.now() > deadline) throw new StartError(`Cannot read ${path}: it keeps changing.`);
    }
    if (reading.content instanceof Error) throw reading.content;
    return new PolicyFile(path, reading.content, true, log);
  }

  current(): Policy {
    return this.#policy;
  }

  /** Starts following the file. */
  watch(): void {
    if (this.isRegular) void this.#follow();
  }

  /** Loads the file again even if it has not changed, and logs the result. It must still have settled. */
  reload(): void {
    this.#taken = undefined;
  }

  close(): void {
    this.#closed = true;
  }

  async #follow(): Promise<void> {
    for (;;) {
      const startedAt = performance.now();
      const reading = await read(this.path);
      if (this.#closed) return;
      if (!this.#seen || !isSameReading(this.#seen.reading, reading))
        this.#seen = { reading, since: performance.now() };
      else if (startedAt - this.#seen.since >= SETTLE_MS) this.#take(reading.content);
      await sleep(POLL_MS, undefined, { ref: false });
    }
  }

  #take(content: Reading['content']): void {
    if (this.#taken && isSameContent(this.#taken, content)) return;
    this.#taken = content;
    const previousVersion = this.#policy.version;
    try {
      if (content instanceof Error) throw content;
      this.#policy = loadPolicy(content, this.path);
      this.error = null;
      this.reloads.success++;
      this.log.info({ policy: this.path, policyVersion: this.#policy.version, previousVersion }, 'Reloaded the policy');
    } catch (error) {
      this.error = error instanceof Error ? error.message : String(error);
      this.reloads.failure++;
      this.log.error(
        { policy: this.path, policyVersion: previousVersion, mistakes: this.error.split('\n') },
        'The policy file cannot be used, so the previous policy stays in force',
      );
    }
  }
}

async function read(path: string): Promise<Reading> {
  try {
    // Opening a pipe would wait for ever. If there is nothing to look at, readDocument says why.
    const before = await stat(path).catch(() => undefined);
    if (before && !before.isFile()) throw new StartError(`Cannot read ${path}: it is not a regular file.`);
    const content = await readDocument(path);
    return { content, changedAt: (await stat(path)).ctimeMs };
  } catch (error) {
    return { content: error as Error, changedAt: 0 };
  }
}

function isSameReading(a: Reading, b: Reading): boolean {
  return a.changedAt === b.changedAt && isSameContent(a.content, b.content);
}

function isSameContent(a: Reading['content'], b: Reading['content']): boolean {
  if (Buffer.isBuffer(a)) return Buffer.isBuffer(b) && a.equals(b);
  return !Buffer.isBuffer(b) && a.message === b.message;
}
