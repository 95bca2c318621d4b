import type { Registry } from 'prom-client';
import type { ChangeTracker, NatsLink } from '#changes';
import type { Directory } from '#directory';
import { RolecallError } from '#operations';
import type { FactsReader, PermissionService } from '#permissions';
import type { Policy } from '#policy';
import { NO_SCHEMA, type Store } from '#store';
import type { ChangeFeed } from './changes/change-feed.js';
import { registerEngineMetrics } from './engine.metrics.js';
import type { EngineParts } from './engine.parts.js';
import { statusOf, type EngineStatus } from './engine.status.js';

/** Everything beneath the transports, wired together. */
export class Engine {
  readonly permissions: PermissionService;
  readonly changes: ChangeTracker;
  readonly nats: NatsLink | undefined;
  readonly feed: ChangeFeed;
  readonly policy: () => Policy;
  readonly reader: FactsReader;
  readonly directory: Directory;
  readonly store: Store;

  constructor(
    private readonly parts: EngineParts,
    readonly close: () => Promise<void>,
  ) {
    this.permissions = parts.permissions;
    this.changes = parts.feed.changes;
    this.nats = parts.feed.nats;
    this.feed = parts.feed;
    this.policy = parts.policy;
    this.reader = parts.reader;
    this.directory = parts.reader.directory;
    this.store = parts.store;
  }

  /** Redis and NATS only make it faster. Without Postgres, it is ready only while older answers are permitted. */
  ready(): boolean {
    if (this.problem() !== undefined) return false;
    const { lease, vitals } = this.changes;
    const { staleIfErrorMs } = this.parts.config;
    return vitals.database.up || (staleIfErrorMs > 0 && lease.ageMs() < lease.boundMs + staleIfErrorMs);
  }

  /** Why no question can be answered although Postgres is up, and the fix. */
  problem(): string | undefined {
    return this.parts.source.problem;
  }

  reloadPolicy(): void {
    this.parts.policyFile.reload();
  }

  /** Rejects with the cause unless Rolecall's own tables can be used. */
  async requireStore(): Promise<void> {
    const { reader, changes } = this;
    // `rolecall migrate` may have finished since the last barrier.
    if (!reader.hasStore()) await changes.sync();
    if (reader.hasStore()) return;
    throw new RolecallError(
      'unavailable',
      changes.vitals.database.up ? NO_SCHEMA : 'Postgres did not answer. Try again.',
    );
  }

  status(): EngineStatus {
    return statusOf(this.parts);
  }

  registerMetrics(registry: Registry): void {
    registerEngineMetrics(registry, this.parts);
  }
}
