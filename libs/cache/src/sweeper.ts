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
    if (changes.length === 0) return;
    this.shared.delete(changes.filter((change): change is Subject => change.userId !== undefined));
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
    if (this.busy) this.clock.soon(() => this.sweep(this.memory.recent()));
  }

  private sweep(rest: Entry<Value>[]): void {
    const wall = this.clock.wall();
    const slice = rest.splice(-SLICE);
    this.shared.delete(slice.filter((entry) => !this.memory.isCurrent(entry, wall) && this.memory.evict(entry)));
    if (rest.length > 0) this.clock.soon(() => this.sweep(rest));
    else this.cancelPause = this.clock.after(PAUSE_MS, () => this.begin());
  }
}
