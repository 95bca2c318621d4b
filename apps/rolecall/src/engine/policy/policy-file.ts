import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { formatProblem, loadPolicy, type Policy } from '#policy';
import { type Content, FileWatcher, isSameReading, read, SETTLE_MS } from '../../config/file-watcher.js';
import { readDocument } from '../../config/read-document.js';
import { StartError } from '../../config/start.error.js';
import { loadPolicyAside } from './load-policy-aside.js';

const POLL_MS = 100;
const START_DEADLINE_MS = 10_000;

/** The policy in force, kept in step with its file. */
export class PolicyFile {
  readonly reloads = { success: 0, failure: 0 };
  /** Why the file as it is now is not in force. */
  error: string | null = null;

  #policy: Policy;
  #loading: AbortController | undefined;
  #onReload: (() => void) | undefined;
  readonly #watcher: FileWatcher;

  private constructor(
    readonly path: string,
    content: Buffer,
    private readonly isRegular: boolean,
    private readonly log: Logger,
  ) {
    this.#policy = loadPolicy(content, path);
    this.#logWarnings();
    this.#watcher = new FileWatcher([path], POLL_MS, ([next]) => next && void this.take(next), [content]);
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

  /** Starts following the file. `onReload` is called whenever a policy has come into force. */
  watch(onReload?: () => void): void {
    this.#onReload = onReload;
    if (this.isRegular) this.#watcher.start();
  }

  /** Loads the file again even if it has not changed, and logs the result. It must still have settled. */
  reload(): void {
    this.#watcher.reload();
  }

  close(): void {
    this.#watcher.close();
    this.#loading?.abort();
  }

  #logWarnings(): void {
    const warnings = this.#policy.warnings.map((warning) => formatProblem(this.path, warning));
    if (warnings.length > 0) this.log.warn({ policy: this.path, warnings }, 'The policy has warnings');
  }

  /** The policy in force answers until the new one is whole. A newer file ends the load of an older one. */
  async take(content: Content): Promise<void> {
    this.#loading?.abort();
    const { signal } = (this.#loading = new AbortController());
    const previousVersion = this.#policy.version;
    try {
      if (content instanceof Error) throw content;
      const policy = await loadPolicyAside(content, this.path, signal);
      signal.throwIfAborted();
      this.#policy = policy;
      this.error = null;
      this.reloads.success++;
      this.log.info({ policy: this.path, policyVersion: this.#policy.version, previousVersion }, 'Reloaded the policy');
      this.#logWarnings();
      this.#onReload?.();
    } catch (error) {
      if (signal.aborted) return;
      this.error = error instanceof Error ? error.message : String(error);
      this.reloads.failure++;
      this.log.error(
        { policy: this.path, policyVersion: previousVersion, mistakes: this.error.split('\n') },
        'The policy file cannot be used, so the previous policy stays in force',
      );
    }
  }
}
