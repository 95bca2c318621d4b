import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { RolecallError } from '#operations';
import type { Sql } from '#store';

/** Names are hashed into this many counters, which bounds the table. Two that collide share a limit. */
const SLOTS = 2 ** 20;
/** Apart, so that no choice of address spends a user's limit. */
const FIRST_SLOT = { address: 0, user: SLOTS };

const COUNT = `
  insert into rolecall.rate_limits as counter (slot, hits, expires_at) values ($1, 1, now() + interval '1 minute')
  on conflict (slot) do update set
    hits = case when counter.expires_at <= now() then 1 else counter.hits + 1 end,
    expires_at = case when counter.expires_at <= now() then excluded.expires_at else counter.expires_at end
  returning hits, ceil(extract(epoch from expires_at - now()) * 1000)::int as "leftMs"`;

export class RateLimitedError extends RolecallError {
  readonly retryAfterSeconds: number;

  constructor(kind: string, leftMs: number) {
    super('rate_limited', `Too many token requests for this ${kind}. Try again after Retry-After.`);
    this.retryAfterSeconds = Math.min(60, Math.max(1, Math.ceil(leftMs / 1000)));
  }
}

/** Counts in Postgres, so that all replicas share one limit. A minute starts with its first request. */
export class RateLimiter {
  /** Whoever is known to be over the limit costs no statement. */
  private readonly spent = new LRUCache<number, true>({ max: 10_000, ttl: 60_000 });

  constructor(
    private readonly sql: Sql,
    private readonly kind: keyof typeof FIRST_SLOT,
    private readonly perMinute: number,
  ) {}

  async admit(name: string): Promise<void> {
    const slot = FIRST_SLOT[this.kind] + (createHash('sha256').update(name).digest().readUInt32BE() % SLOTS);
    if (this.spent.has(slot)) throw new RateLimitedError(this.kind, this.spent.getRemainingTTL(slot));
    const [{ hits, leftMs } = { hits: Infinity, leftMs: 1 }] = await this.sql<{ hits: number; leftMs: number }>(COUNT, [
      slot,
    ]);
    if (hits <= this.perMinute) return;
    this.spent.set(slot, true, { ttl: Math.max(1, leftMs) });
    throw new RateLimitedError(this.kind, leftMs);
  }
}
