import { setTimeout as sleep } from 'node:timers/promises';
import type { ConnectionOptions } from '@nats-io/transport-node';
import type { Logger } from 'pino';
import {
  ChangeTracker,
  CLAIM_TTL_MS,
  JetStreamStream,
  LocalStream,
  NatsLink,
  OutboxListener,
  PostgresOutbox,
  SECOND_STREAM,
  systemClock,
  type EventReader,
  type StreamLayout,
} from '#changes';
import type { Config } from '../../config/config.js';
import { StartError } from '../../config/start.error.js';
import type { Database } from '../database/database.js';
import { eventTypes, type EventType } from '../events/subjects.js';
import type { LiveSource } from '../source/live-source.js';
import { paced } from './paced.js';

const MIN_RETENTION_MS = 15 * 60_000;

function streamLayout(config: Config, types: ReadonlyMap<string, EventType>): StreamLayout {
  return {
    name: config.natsStream,
    ownSubject: `${config.natsPrefix}.changes`,
    eventSubjects: [...types.keys()],
    retentionMs: Math.max(MIN_RETENTION_MS, 2 * config.cacheTtlMs),
  };
}

/** The change tracker, with the stream and the outbox that feed it. */
export class ChangeFeed {
  readonly nats: NatsLink | undefined;
  readonly outbox: PostgresOutbox;
  readonly changes: ChangeTracker;
  /** By subject. */
  readonly eventTypes: ReadonlyMap<string, EventType>;
  /** Whether this replica has an answer about the user in memory. */
  isCached: (userId: string) => boolean = () => true;
  private readonly listener: OutboxListener | undefined;
  private readonly log: Logger;

  constructor(
    config: Config,
    database: Database,
    source: LiveSource,
    { log, readOnly, nats }: { log: Logger; readOnly: boolean; nats?: ConnectionOptions },
  ) {
    this.log = log;
    this.eventTypes = eventTypes(config, source.resolved().source);
    this.nats = nats && new NatsLink(nats);
    this.outbox = new PostgresOutbox(database.barrierPool, {
      ...source.current(),
      follow: source,
      readOnly,
      requireTriggers: config.triggers === 'required',
      onCatalogChange: () => database.replan(),
      onStandby: () => database.leaveStandby(),
    });
    this.changes = new ChangeTracker({
      stream: this.nats ? new JetStreamStream(this.nats, streamLayout(config, this.eventTypes)) : new LocalStream(),
      outbox: this.outbox,
      clock: systemClock,
      log,
      boundMs: config.maxStalenessMs,
    });
    // Through a pooler, LISTEN would stay behind on a connection that other clients then get.
    if (database.pooled) log.info('Postgres is behind a pooler, so the outbox is polled without LISTEN.');
    else if (!readOnly)
      this.listener = new OutboxListener(database.settings, () => void this.changes.sync(), paced, {
        hasOutbox: () => this.changes.mode === 'triggers',
        isCached: (userId) => this.isCached(userId),
      });
    database.onReconnect(() => this.listener?.restart());
  }

  async start(readEvent: EventReader): Promise<void> {
    const { changes } = this;
    changes.follower.readEvent = readEvent;
    this.listener?.start();
    await changes.start();

    // The claim of a predecessor that was killed lapses. One that is still being renewed belongs to a rival.
    const deadline = performance.now() + CLAIM_TTL_MS + 500;
    while (this.hasRival()) {
      const overdue = performance.now() > deadline;
      await sleep(100);
      await changes.sync();
      if (overdue && this.hasRival()) throw new StartError(SECOND_STREAM);
    }
    if (this.outbox.caveat !== undefined) this.log.warn(this.outbox.caveat);
    if (!this.nats && changes.mode === 'events') {
      this.log.warn('With neither triggers nor NATS, a revoke can take as long as ROLECALL_CACHE_TTL to hold.');
    }
  }

  async stop(): Promise<void> {
    this.listener?.stop();
    await Promise.all([this.changes.stop(), this.nats?.close()]);
    // With NATS, the claim is the other replicas' too. Unreleased, it lapses by itself.
    if (!this.nats && this.changes.vitals.database.up) await this.outbox.claim.release().catch(() => undefined);
  }

  /** Whether a change to the user is known of, but has yet to reach the ledger. */
  isWaiting(userId: string): boolean {
    return this.listener?.isWaiting(userId) ?? false;
  }

  /** Whether grants and custom roles count. On events only, nothing would announce a change to them. */
  hasStore(): boolean {
    return this.changes.mode !== 'events' && this.outbox.hasSchema;
  }

  private hasRival(): boolean {
    return this.changes.modeReason === SECOND_STREAM;
  }
}
