import type { Buckets, ReplicaStatus } from './api.js';

export const WINDOW_MS = 120_000;

type Tier = ReplicaStatus['cache']['memory'];

/** What happened between two answers of one replica. Null where nothing did. */
export interface Point {
  at: number;
  checks: number;
  memory: number | null;
  redis: number | null;
  latencyMedian: number | null;
  latencyTail: number | null;
  lagMedian: number | null;
  lagTail: number | null;
}

export interface Replica {
  status: ReplicaStatus;
  seenAt: number;
  points: Point[];
}

/** Interpolates within a bucket, as Prometheus does. */
export function quantile(q: number, before: Buckets, after: Buckets): number | null {
  const buckets = after.map(({ le, count }, index) => ({ le, count: count - (before[index]?.count ?? 0) }));
  const rank = q * (buckets.at(-1)?.count ?? 0);
  if (rank <= 0) return null;
  let lower = { le: 0, count: 0 };
  for (const { le, count } of buckets) {
    if (le === null) break;
    if (count >= rank) return lower.le + ((le - lower.le) * (rank - lower.count)) / (count - lower.count);
    lower = { le, count };
  }
  return lower.le;
}

function hitRate(before: Tier, after: Tier): number | null {
  const total = ({ hit, miss, stale, bypass }: Tier): number => hit + miss + stale + bypass;
  const lookups = total(after) - total(before);
  return lookups > 0 ? (after.hit - before.hit) / lookups : null;
}

function between(before: ReplicaStatus, after: ReplicaStatus, at: number): Point {
  const [from, to] = [before.counters, after.counters];
  return {
    at,
    checks: ((to.checks - from.checks) * 1000) / (after.uptimeMs - before.uptimeMs),
    memory: hitRate(before.cache.memory, after.cache.memory),
    redis: hitRate(before.cache.redis, after.cache.redis),
    latencyMedian: quantile(0.5, from.checkDuration, to.checkDuration),
    latencyTail: quantile(0.99, from.checkDuration, to.checkDuration),
    lagMedian: quantile(0.5, from.invalidationLag, to.invalidationLag),
    lagTail: quantile(0.99, from.invalidationLag, to.invalidationLag),
  };
}

/** Counters are only ever compared with those of the same process. */
export function record(replicas: Map<string, Replica>, status: ReplicaStatus, now: number): void {
  for (const [id, { seenAt }] of replicas) if (now - seenAt > WINDOW_MS) replicas.delete(id);
  const known = replicas.get(status.instanceId);
  if (known && status.uptimeMs <= known.status.uptimeMs) return;
  const points = known ? [...known.points, between(known.status, status, now)] : [];
  replicas.set(status.instanceId, { status, seenAt: now, points: points.filter(({ at }) => now - at <= WINDOW_MS) });
}
