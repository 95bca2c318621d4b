import type { ChangeTracker, Clock, Stamp } from '#changes';
import { Batcher, type BatchLimits } from './batcher.js';
import { keyOf, type Entry, type Origin, type Resource, type Subject } from './entry.js';
import { MemoryTier } from './memory-tier.js';
import { SharedTier, type SharedStore } from './shared-tier.js';
import { Sweeper } from './sweeper.js';

export type LookupResult = 'hit' | 'miss' | 'stale' | 'bypass';

export type Peek<Value> = (
  userId: string,
  organizationId: string | undefined,
  resource?: Resource,
) => Value | undefined;

export interface Answer<Value> {
  readonly value: Value;
  /** Whether it is older than the promise allows, which only `staleIfErrorMs` permits. */
  readonly stale: boolean;
}

export interface CacheOptions<Value> {
  readonly origin: Origin<Value>;
  readonly changes: ChangeTracker;
  readonly clock: Clock;
  readonly store?: SharedStore | undefined;
  /** Whether the user's entries there are better not used just now, although the promise would allow it. */
  readonly skipsStore?: (userId: string) => boolean;
  readonly prefix: string;
  readonly ttlMs: number;
  readonly staleIfErrorMs: number;
  readonly maxEntries: number;
  readonly loads: BatchLimits;
}

const noLookups = (): Record<LookupResult, number> => ({ hit: 0, miss: 0, stale: 0, bypass: 0 });

/** Memory, then Redis, then the origin. An entry is used only under the lease, and only if its stamp is current. */
export class StampedCache<Value> {
  readonly lookups = { memory: noLookups(), redis: noLookups() };
  readonly memory: MemoryTier<Value>;
  private readonly changes: ChangeTracker;
  private readonly clock: Clock;
  private readonly shared: SharedTier<Value> | undefined;
  private readonly sharedReads: Batcher<Entry<Value> | LookupResult> | undefined;
  private readonly sweeper: Sweeper<Value> | undefined;
  private readonly loads: Batcher<Entry<Value>>;
  private readonly flights = new Map<string, { stamp: Stamp; entry: Promise<Entry<Value>> }>();

  constructor(private readonly options: CacheOptions<Value>) {
    const { changes, clock, store, origin, loads } = options;
    this.changes = changes;
    this.clock = clock;
    this.memory = new MemoryTier(changes, options.maxEntries);
    this.loads = new Batcher((subjects) => this.load(subjects), loads, clock);
    if (!store) return;
    const shared = (this.shared = new SharedTier(store, origin, clock, options));
    const sweeper = (this.sweeper = new Sweeper(this.memory, shared, clock));
    this.sharedReads = new Batcher<Entry<Value> | LookupResult>((subjects) => shared.get(subjects), loads, clock);
    changes.follower.onApplied((message) => sweeper.tidy(message.changes));
  }

  /** Says how old the entries that are used now may be. */
  get lease(): Pick<ChangeTracker['lease'], 'ageMs' | 'boundMs'> {
    return this.changes.lease;
  }

  /** A memory hit, with no I/O. Follow anything else with `get`. */
  peek(userId: string, organizationId: string | undefined, resource?: Resource): Value | undefined {
    const entry = this.memory.get(userId, organizationId, resource);
    return entry !== undefined && this.isUsable(entry) ? this.hit(entry) : undefined;
  }

  /** `peek` for many lookups that are made in one go, with no await between them. It reads the clocks once. */
  peekAtOnce(): Peek<Value> {
    const { memory } = this;
    const wall = this.clock.wall();
    if (!this.changes.lease.isHeld(wall)) return () => undefined;
    return (userId, organizationId, resource) => {
      const entry = memory.get(userId, organizationId, resource);
      return entry !== undefined && this.isFresh(entry, wall, 0) ? this.hit(entry) : undefined;
    };
  }

  /** A strong answer reflects every change committed before this call; any other, those before the bound. */
  async get(subject: Subject, strong: boolean): Promise<Answer<Value>> {
    if (strong) return { value: await this.getStrong(subject), stale: false };
    try {
      return { value: await this.getBounded(subject), stale: false };
    } catch (error) {
      const entry = this.memory.about(subject);
      if (!entry || !this.mayStandIn(entry)) throw error;
      return { value: entry.value, stale: true };
    }
  }

  stop(): void {
    this.sweeper?.stop();
  }

  private isUsable(entry: Entry<Value>, graceMs = 0): boolean {
    const { lease } = this.changes;
    const wall = this.clock.wall();
    return lease.ageMs(wall) < lease.boundMs + graceMs && this.isFresh(entry, wall, graceMs);
  }

  private isFresh(entry: Entry<Value>, wall: number, graceMs: number): boolean {
    return wall < entry.expiresAt + graceMs && this.memory.isCurrent(entry, wall);
  }

  private hit(entry: Entry<Value>): Value {
    this.lookups.memory.hit++;
    entry.used = true;
    return entry.value;
  }

  private mayStandIn(entry: Entry<Value>): boolean {
    return this.isUsable(entry, this.options.staleIfErrorMs) && !entry.disputed && !this.changes.isPending(entry);
  }

  private async getStrong(subject: Subject): Promise<Value> {
    // With nothing in memory to vouch for, a barrier would only come on top of the read.
    const held = this.memory.about(subject);
    if (held && this.isUsable(held) && (await this.changes.confirm())) {
      const value = this.peek(subject.userId, subject.organizationId, subject.resource);
      if (value !== undefined) return value;
    }
    return this.bypass(subject);
  }

  private async getBounded(subject: Subject): Promise<Value> {
    const warm = this.peek(subject.userId, subject.organizationId, subject.resource);
    if (warm !== undefined) return warm;
    if (!this.changes.lease.isHeld()) return this.bypass(subject);

    this.lookups.memory[this.memory.about(subject) ? 'stale' : 'miss']++;
    const asked = this.clock.now();
    if (this.changes.isSettled(asked, subject)) {
      const entry = await this.share(subject);
      // One that may not be kept, as about a resource that is not there, would gain nothing by a second read.
      if (entry.readAt > asked && this.changes.ledger.isCurrent(entry.stamp, entry)) return entry.value;
      // The load may have begun before this call, and a change may have landed since.
      if (this.isUsable(entry) && this.isSettled(entry)) return entry.value;
    }
    return (await this.loads.add(subject)).value;
  }

  private async bypass(subject: Subject): Promise<Value> {
    this.lookups.memory.bypass++;
    if (this.shared) this.lookups.redis.bypass++;
    return (await this.loads.add(subject)).value;
  }

  /** An entry in Redis was settled, or it would not have been kept. */
  private isSettled(entry: Entry<Value>): boolean {
    return entry.readAt === -Infinity || this.changes.isSettled(entry.readAt, entry);
  }

  private share(subject: Subject): Promise<Entry<Value>> {
    const { ledger } = this.changes;
    const key = keyOf(subject);
    const running = this.flights.get(key);
    if (running && ledger.isCurrent(running.stamp, subject)) return running.entry;
    const flight = { stamp: ledger.stamp(), entry: this.fetch(subject) };
    const land = (): unknown => this.flights.get(key) === flight && this.flights.delete(key);
    flight.entry.then(land, land);
    this.flights.set(key, flight);
    return flight.entry;
  }

  private async fetch(subject: Subject): Promise<Entry<Value>> {
    if (this.sharedReads) {
      const isOfUse = this.shared?.isUp() && !this.options.skipsStore?.(subject.userId);
      const found = isOfUse ? await this.sharedReads.add(subject) : 'bypass';
      if (typeof found !== 'string' && this.isUsable(found)) {
        this.lookups.redis.hit++;
        this.memory.put(found, this.clock.wall());
        return found;
      }
      this.lookups.redis[typeof found === 'string' ? found : 'stale']++;
    }
    return this.loads.add(subject);
  }

  private async load(subjects: readonly Subject[]): Promise<Entry<Value>[]> {
    const { origin, ttlMs } = this.options;
    // Stamp before reading: a change that lands mid-read must outrank these entries.
    const stamp = this.changes.ledger.stamp();
    const readAt = this.clock.now();
    const began = this.clock.wall();
    const loaded = await origin.load(subjects, began);
    const landedAt = this.clock.now();
    const entries = subjects.map(({ userId, organizationId, resource }, index): Entry<Value> => {
      const result = loaded[index];
      if (!result) throw new Error('The origin left out a subject.');
      const { value, until } = result;
      const ancestors = origin.ancestors(value);
      return {
        userId,
        organizationId,
        resource,
        ancestors,
        keys: origin.keys?.(value),
        value,
        stamp,
        expiresAt: began + ttlMs,
        until,
        readAt,
        landedAt,
        disputed: false,
        checkedAt: -1,
        used: false,
        slot: -1,
      };
    });
    this.keep(entries);
    return entries;
  }

  /** The read that began last may still have reached Postgres first. */
  private compareOverlapping(held: Entry<Value>, entry: Entry<Value>): void {
    const { origin, staleIfErrorMs } = this.options;
    if (staleIfErrorMs === 0) return;
    held.disputed = entry.disputed = held.disputed || origin.differences(entry, held, entry).length > 0;
    held.landedAt = entry.landedAt;
  }

  private keep(entries: readonly Entry<Value>[]): void {
    const wall = this.clock.wall();
    const kept: Entry<Value>[] = [];
    const outdated: Entry<Value>[] = [];
    for (const entry of entries) {
      const held = this.memory.about(entry);
      if (held && entry.readAt < held.landedAt) this.compareOverlapping(held, entry);
      if (this.memory.isCurrent(entry, wall) && this.isSettled(entry)) {
        this.memory.put(entry, wall);
        kept.push(entry);
        continue;
      }
      // What was held is older than this read, so it must not come back as a stale answer.
      if (held && held.readAt <= entry.readAt && this.memory.evict(held)) outdated.push(held);
    }
    this.shared?.delete(outdated);
    // Without the lease, every check is a load, and none of them would read Redis.
    if (this.changes.lease.isHeld(wall)) this.shared?.set(kept);
  }
}
