import type { ChangeTracker } from '#changes';
import { resourceKeyOf, type Entry, type Resource, type Subject } from './entry.js';

/**
 * The entries that this process holds. They are indexed by user and then by organization, so that a lookup builds no
 * key and a user's entries can be found. When it is full, a hand goes round and evicts the first entry that has not
 * been used since it last came by: unlike an LRU list, this costs a hit next to nothing.
 */
export class MemoryTier<Value> {
  /** Most users have one entry, which needs no map of its own. */
  private readonly users = new Map<string, Entry<Value> | Map<string | undefined, Entry<Value>>>();
  /** The entries about resources, by user and then by resource. */
  private readonly resources = new Map<string, Map<string, Entry<Value>>>();
  /** Without gaps: each entry's `slot` is its index here. */
  private readonly ring: Entry<Value>[] = [];
  private hand = 0;
  private cursor = 0;

  constructor(
    private readonly changes: ChangeTracker,
    private readonly maxEntries: number,
  ) {}

  get size(): number {
    return this.ring.length;
  }

  /** Whatever is held, current or not. */
  get(userId: string, organizationId: string | undefined, resource?: Resource): Entry<Value> | undefined {
    if (resource) return this.resources.get(userId)?.get(resourceKeyOf(resource));
    const held = this.users.get(userId);
    if (held instanceof Map) return held.get(organizationId);
    return held?.organizationId === organizationId ? held : undefined;
  }

  about({ userId, organizationId, resource }: Subject): Entry<Value> | undefined {
    return this.get(userId, organizationId, resource);
  }

  hasUser(userId: string): boolean {
    return this.users.has(userId) || this.resources.has(userId);
  }

  ofUser(userId: string): Entry<Value>[] {
    const held = this.users.get(userId);
    return [
      ...(held instanceof Map ? held.values() : held ? [held] : []),
      ...(this.resources.get(userId)?.values() ?? []),
    ];
  }

  all(): Entry<Value>[] {
    return [...this.ring];
  }

  /** Up to `count` entries. Each call goes on from where the last one ended. */
  next(count: number): Entry<Value>[] {
    if (this.cursor >= this.ring.length) this.cursor = 0;
    return this.ring.slice(this.cursor, (this.cursor += count));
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
    const held = this.about(entry);
    if (held && held.readAt > entry.readAt && wall < held.expiresAt && this.isCurrent(held, wall)) return;
    const displaced = held ?? (this.ring.length < this.maxEntries ? undefined : this.victim());
    if (displaced) this.unindex(displaced);
    entry.slot = displaced?.slot ?? this.ring.length;
    this.ring[entry.slot] = entry;
    this.index(entry);
  }

  /** Removes the entry unless another has taken its place. */
  evict(entry: Entry<Value>): boolean {
    if (this.ring[entry.slot] !== entry) return false;
    this.unindex(entry);
    const last = this.ring.pop();
    if (last && last !== entry) this.ring[(last.slot = entry.slot)] = last;
    return true;
  }

  private victim(): Entry<Value> | undefined {
    for (;;) {
      this.hand = (this.hand + 1) % this.ring.length;
      const entry = this.ring[this.hand];
      if (!entry?.used) return entry;
      entry.used = false;
    }
  }

  private index(entry: Entry<Value>): void {
    const { userId, organizationId, resource } = entry;
    if (resource) {
      const own = this.resources.get(userId) ?? new Map<string, Entry<Value>>();
      this.resources.set(userId, own.set(resourceKeyOf(resource), entry));
      return;
    }
    const held = this.users.get(userId);
    if (held instanceof Map) held.set(organizationId, entry);
    else if (held) this.users.set(userId, new Map([held, entry].map((each) => [each.organizationId, each])));
    else this.users.set(userId, entry);
  }

  private unindex({ userId, organizationId, resource }: Entry<Value>): void {
    if (resource) {
      const own = this.resources.get(userId);
      if (own?.delete(resourceKeyOf(resource)) && own.size === 0) this.resources.delete(userId);
      return;
    }
    const held = this.users.get(userId);
    if (!(held instanceof Map)) {
      this.users.delete(userId);
      return;
    }
    held.delete(organizationId);
    if (held.size === 1) for (const only of held.values()) this.users.set(userId, only);
  }
}
