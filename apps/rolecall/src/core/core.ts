import type { Registry } from 'prom-client';
import type { RedisStore, StampedCache, Verifier } from '#cache';
import type { ChangeTracker, NatsLink } from '#changes';
import type { CachedFacts, PermissionService } from '#permissions';
import type { Policy } from '#policy';
import type { Config } from '../config/config.js';
import type { ChangeFeed } from './change-feed.js';
import { registerCoreMetrics } from './core.metrics.js';
import { statusOf, type CoreStatus } from './core.status.js';
import type { UnknownRoles } from './unknown-roles.js';

export interface CoreParts {
  readonly config: Config;
  readonly permissions: PermissionService;
  readonly policy: () => Policy;
  readonly feed: ChangeFeed;
  readonly cache: StampedCache<CachedFacts>;
  readonly verifier: Verifier<CachedFacts>;
  readonly redis: RedisStore | undefined;
  readonly unknownRoles: UnknownRoles;
}

/** Everything beneath the transports, wired together. */
export class Core {
  readonly permissions: PermissionService;
  readonly changes: ChangeTracker;
  readonly nats: NatsLink | undefined;
  readonly feed: ChangeFeed;

  constructor(
    private readonly parts: CoreParts,
    readonly close: () => Promise<void>,
  ) {
    this.permissions = parts.permissions;
    this.changes = parts.feed.changes;
    this.nats = parts.feed.nats;
    this.feed = parts.feed;
  }

  /** Redis and NATS only make it faster. Without Postgres, it is ready only while older answers are permitted. */
  ready(): boolean {
    const { lease, vitals } = this.changes;
    const { staleIfErrorMs } = this.parts.config;
    return vitals.database.up || (staleIfErrorMs > 0 && lease.ageMs() < lease.boundMs + staleIfErrorMs);
  }

  status(): CoreStatus {
    return statusOf(this.parts);
  }

  registerMetrics(registry: Registry): void {
    registerCoreMetrics(registry, this.parts);
  }
}
