import type { Logger } from 'pino';
import { ON_STANDBY, type PostgresOutbox, type Watching } from '#changes';
import {
  describeSource,
  Directory,
  settingsOf,
  SourceError,
  watchesOf,
  type FollowedSource,
  type ResolvedSource,
  type Source,
} from '#directory';
import { FactsReader } from '#permissions';
import { STORE_WATCHES } from '#store';
import type { Database } from '../database/database.js';
import { readShape, resolveSource, type FindSource, type Resolution } from './resolve-source.js';

/** How often tables whose shape is the same are looked at again, while reads of them fail. */
const RETRY_MS = 1000;

type Found = Extract<Resolution, { source: Source }>;

/** The source that a replica starting now would find. The application's tables change while replicas run. */
export class LiveSource implements FollowedSource {
  /** It is made from this source, and then knows more about what may be read. */
  feed: { readonly outbox: Pick<PostgresOutbox, 'promise' | 'refusal'>; hasStore(): boolean } | undefined;
  private latest: Resolution;
  private watching: Watching;
  private resolvedAt = -Infinity;
  private running: Promise<void> = Promise.resolve();
  private next: Promise<void> | undefined;
  private refused = false;

  private constructor(
    private readonly database: Database,
    private readonly find: FindSource,
    private readonly log: Logger,
    /** The last that could be read. */
    private found: Found,
  ) {
    this.latest = found;
    this.watching = this.describe();
  }

  static async open(database: Database, find: FindSource, log: Logger): Promise<LiveSource> {
    const first = await resolveSource(database.barrierDb, database.barrierPool, find);
    if ('problem' in first) throw first.problem;
    return new LiveSource(database, find, log, first);
  }

  /** Why no question can be answered, and the fix. */
  get problem(): string | undefined {
    return this.watching.problem ?? this.feed?.outbox.refusal;
  }

  current(): Watching {
    return this.watching;
  }

  resolved(): ResolvedSource {
    const { problem } = this;
    if (problem !== undefined) throw new SourceError(problem);
    return this.found;
  }

  /** Callers share a look that begins after all of their calls. */
  recheck(refused = false): Promise<void> {
    this.refused ||= refused;
    if (!this.next) {
      this.next = this.running.then(() => {
        this.next = undefined;
        return this.look();
      });
      this.running = this.next.catch(() => undefined);
    }
    return this.next;
  }

  metStandby(): void {
    if (!this.feed || this.feed.outbox.promise === 'none') return;
    this.database.leaveStandby();
    throw new SourceError(ON_STANDBY);
  }

  private async look(): Promise<void> {
    const { database, latest, find } = this;
    const failing = this.refused || 'problem' in latest;
    this.refused = false;
    const due = failing && performance.now() - this.resolvedAt > RETRY_MS;
    const shape = await readShape(database.barrierPool, latest.shape.sql);
    if (!due && shape === latest.shape.text) return;
    this.resolvedAt = performance.now();
    if (settingsOf(shape) !== settingsOf(latest.shape.text)) database.reconnect();
    const findAndTry: FindSource = async (db) => {
      const source = await find(db);
      const reader = new FactsReader(new Directory(db, source), () => this.feed?.hasStore() ?? false);
      await reader.load([{ userId: '' }], Date.now());
      return source;
    };
    const next = await resolveSource(
      database.barrierDb,
      database.barrierPool,
      failing ? findAndTry : find,
      latest.scope,
    );
    // Settings that changed during the look are not those of its connection.
    if (settingsOf(next.shape.text) !== settingsOf(shape)) return this.look();
    this.adopt(next);
  }

  private adopt(next: Resolution): void {
    const before = this.watching;
    this.database.replan();
    this.latest = next;
    if ('source' in next && !isSame(next, this.found)) this.found = next;
    const now = this.describe();
    if (JSON.stringify(now) === JSON.stringify(before)) return;
    this.watching = now;
    if (now.problem !== undefined) {
      if (now.problem !== before.problem) this.log.error(`No check can be answered. ${now.problem}`);
    } else if (before.problem !== undefined || now.sourceFingerprint !== before.sourceFingerprint) {
      this.log.warn(`The tables have changed, and are now read as ${describeSource(this.found.source)}`);
    }
  }

  private describe(): Watching {
    const { found, latest } = this;
    const problem = 'problem' in latest ? latest.problem.message : undefined;
    const { source, candidates } = found;
    const watches = [...watchesOf(source), ...STORE_WATCHES];
    return { watches, sourceFingerprint: source.fingerprint, candidates, shape: latest.shape.text, problem };
  }
}

function isSame(a: Found, b: Found): boolean {
  return a.source.fingerprint === b.source.fingerprint && a.shape.sql === b.shape.sql && a.shape.text === b.shape.text;
}
