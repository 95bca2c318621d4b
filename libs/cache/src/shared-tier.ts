import type { Clock } from '#changes';
import type { Entry, Origin, Subject } from './entry.js';

/** A store of text that replicas share. It may lose, delay or bring back anything. No call throws. */
export interface SharedStore {
  isUp(): boolean;
  /** Undefined if the store did not answer, or in the place of a key whose shard did not. */
  get(keys: readonly string[]): Promise<readonly (string | null | undefined)[] | undefined>;
  set(items: readonly { key: string; text: string; ttlMs: number }[]): void;
  delete(keys: readonly string[]): void;
}

/** By code unit, since UTF-8 would give every lone surrogate the same bytes. */
function escape(id: string): string {
  return id.replace(/[^\w.@-]/g, (character) => {
    const hex = character.charCodeAt(0).toString(16).toUpperCase();
    return character < '\x80' ? `%${hex.padStart(2, '0')}` : `%u${hex.padStart(4, '0')}`;
  });
}

export function sharedKey(prefix: string, { userId, organizationId = '', resource }: Subject): string {
  const place = resource ? `:${escape(resource.type)}:${escape(resource.id)}` : escape(organizationId);
  return `${prefix}:perm:${escape(userId)}:${place}`;
}

/** Raise this when a stored entry changes its meaning. Replicas ignore entries of any other format. */
const FORMAT = 2;

/** Writes entries down for the shared store, and reads them back. The caller judges their stamps. */
export class SharedTier<Value> {
  constructor(
    private readonly store: SharedStore,
    private readonly origin: Origin<Value>,
    private readonly clock: Clock,
    private readonly options: { readonly prefix: string; readonly ttlMs: number },
  ) {}

  isUp(): boolean {
    return this.store.isUp();
  }

  async get(subjects: readonly Subject[]): Promise<(Entry<Value> | 'miss' | 'stale' | 'bypass')[]> {
    const texts = await this.store.get(subjects.map((subject) => this.key(subject)));
    return subjects.map((subject, index) => {
      const text = texts?.[index];
      if (text === undefined) return 'bypass';
      return text === null ? 'miss' : (this.parse(subject, text) ?? 'stale');
    });
  }

  set(entries: readonly Entry<Value>[]): void {
    if (entries.length === 0 || !this.isUp()) return;
    const wall = this.clock.wall();
    this.store.set(
      entries.map((entry) => {
        const { userId, organizationId, resource, stamp, expiresAt, until } = entry;
        const value = this.origin.encode(entry.value, entry);
        return {
          key: this.key(entry),
          text: JSON.stringify({ format: FORMAT, userId, organizationId, resource, ...stamp, expiresAt, until, value }),
          ttlMs: Math.max(1, Math.ceil(Math.min(expiresAt, until ?? Infinity) - wall)),
        };
      }),
    );
  }

  delete(subjects: readonly Subject[]): void {
    if (subjects.length > 0) this.store.delete(subjects.map((subject) => this.key(subject)));
  }

  private key(subject: Subject): string {
    return sharedKey(this.options.prefix, subject);
  }

  private parse({ userId, organizationId, resource }: Subject, text: string): Entry<Value> | undefined {
    let stored: Record<string, unknown> | null;
    try {
      stored = JSON.parse(text) as Record<string, unknown> | null;
    } catch {
      return undefined;
    }
    if (stored?.format !== FORMAT || stored.userId !== userId || stored.organizationId !== organizationId) {
      return undefined;
    }
    if (JSON.stringify(stored.resource) !== JSON.stringify(resource)) return undefined;
    const { epoch, position, expiresAt, until } = stored;
    if (typeof epoch !== 'string' || typeof position !== 'number' || typeof expiresAt !== 'number') return undefined;
    const value = this.origin.decode(stored.value);
    if (value === undefined || (until !== null && typeof until !== 'number')) return undefined;
    return {
      userId,
      organizationId,
      resource,
      ancestors: this.origin.ancestors(value),
      keys: this.origin.keys?.(value),
      value,
      stamp: { epoch, position },
      // The writer may have had a longer TTL, or a fast clock.
      expiresAt: Math.min(expiresAt, this.clock.wall() + this.options.ttlMs),
      until,
      readAt: -Infinity,
      landedAt: this.clock.now(),
      disputed: false,
      checkedAt: -1,
      used: false,
      slot: -1,
    };
  }
}
