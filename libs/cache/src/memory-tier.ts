import { LRUCache } from 'lru-cache';
import type { ChangeTracker } from '#changes';
import { keyOf, memoryKey, type Entry } from './entry.js';

/** The entries that this process holds, least recently used out first. */
export class MemoryTier<Value> {
  private readonly entries: LRUCache<string, Entry<Value>>;

  constructor(
    private readonly changes: ChangeTracker,
    maxEntries: number,
  ) {
    this.entries = new LRUCache({ max: maxEntries });
  }

  get size(): number {
    return this.entries.size;
  }

  /** Whatever is held, current or not. */
  get(userId: string, organizationId: string | undefined): Entry<Value> | undefined {
    return this.entries.get(memoryKey(userId, organizationId));
  }

  /** Whether nothing known, whether a change or the clock, has overtaken the entry. Its TTL is not considered. */
  isCurrent(entry: Entry<Value>, wall: number): boolean {
    const { ledger } = this.changes;
    if (entry.until !== null && wall >= entry.until) return false;
    if (entry.checkedAt === ledger.revision) return true;
    if (!ledger.isCurrent(entry.stamp, entry)) return false;
    entry.checkedAt = ledger.revision;
    return true;
  }

  /** Loads can finish out of order, and the one that began last knows best. */
  put(entry: Entry<Value>, wall: number): void {
    const key = keyOf(entry);
    const held = this.entries.peek(key);
    if (held && held.readAt > entry.readAt && wall < held.expiresAt && this.isCurrent(held, wall)) return;
    this.entries.set(key, entry);
  }

  /** Removes the entry unless another has taken its place. */
  evict(entry: Entry<Value>): boolean {
    const key = keyOf(entry);
    return this.entries.peek(key) === entry && this.entries.delete(key);
  }

  /** Most recently used first. */
  recent(count = Infinity): Entry<Value>[] {
    const recent: Entry<Value>[] = [];
    for (const entry of this.entries.values()) if (recent.push(entry) === count) break;
    return recent;
  }
}
