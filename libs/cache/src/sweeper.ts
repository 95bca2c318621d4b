import type { Change, Clock } from '#changes';
import type { Entry, Subject } from './entry.js';
import type { MemoryTier } from './memory-tier.js';
import type { SharedTier } from './shared-tier.js';

const PAUSE_MS = 1000;
const SLICE = 2000;

/**
 * Deletes the Redis keys that changes have overtaken. This is housekeeping, as their stamps already rule them out.
 * It finds a user's or an organization's keys through this replica's memory, so Redis needs no index and no scan.
 */
export class Sweeper<Value> {
  private wanted = false;
  private busy = false;
  private cancelPause: (() => void) | undefined;

  constructor(
    private readonly memory: MemoryTier<Value>,
    private readonly shared: SharedTier<Value>,
    private readonly clock: Clock,
  ) {}

  tidy(changes: readonly Change[]): void {
    const named = changes.filter((change): change is Subject => change.userId !== undefined);
    this.shared.delete([...named, ...this.evictOvertaken(named.flatMap(({ userId }) => this.memory.ofUser(userId)))]);
    if (named.length === changes.length) return;
    this.wanted = true;
    if (!this.busy) this.begin();
  }

  stop(): void {
    this.wanted = false;
    this.cancelPause?.();
  }

  private begin(): void {
    this.busy = this.wanted;
    this.wanted = false;
    if (this.busy) this.clock.soon(() => this.sweep(this.memory.all()));
  }

  private evictOvertaken(entries: readonly Entry<Value>[]): Entry<Value>[] {
    const wall = this.clock.wall();
    return entries.filter((entry) => !this.memory.isCurrent(entry, wall) && this.memory.evict(entry));
  }

  private sweep(rest: Entry<Value>[]): void {
    this.shared.delete(this.evictOvertaken(rest.splice(-SLICE)));
    if (rest.length > 0) this.clock.soon(() => this.sweep(rest));
    else this.cancelPause = this.clock.after(PAUSE_MS, () => this.begin());
  }
}
