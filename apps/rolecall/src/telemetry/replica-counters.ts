import { randomUUID } from 'node:crypto';
import type { Registry } from 'prom-client';
import { DurationHistogram } from './duration-histogram.js';

/** Cumulative, as in Prometheus: upper bounds in seconds, then null for all. */
type Buckets = { le: number | null; count: number }[];

export interface ReplicaCounters {
  /** Differs for each process, even on one host name and port, so counters under one id never go back. */
  instanceId: string;
  uptimeMs: number;
  counters: { checks: number; checkDuration: Buckets; invalidationLag: Buckets };
}

const INSTANCE_ID = randomUUID();

/** Behind a load balancer a scrape of /metrics cannot be matched with a status, so the status carries these too. */
export async function replicaCounters(registry: Registry): Promise<ReplicaCounters> {
  const checks = (await registry.getSingleMetric('rolecall_checks_total')?.get())?.values ?? [];
  return {
    instanceId: INSTANCE_ID,
    uptimeMs: Math.round(process.uptime() * 1000),
    counters: {
      checks: checks.reduce((sum, { value }) => sum + value, 0),
      checkDuration: await bucketsOf(registry, 'rolecall_check_duration_seconds'),
      invalidationLag: await bucketsOf(registry, 'rolecall_invalidation_lag_seconds'),
    },
  };
}

async function bucketsOf(registry: Registry, name: string): Promise<Buckets> {
  const counts = new Map<number | null, number>();
  const metric = registry.getSingleMetric(name);
  const snapshot = await (metric instanceof DurationHistogram ? metric.getForPromString() : metric?.get());
  for (const { labels, value } of snapshot?.values ?? []) {
    if (labels.le === undefined) continue;
    const le = labels.le === '+Inf' ? null : Number(labels.le);
    counts.set(le, (counts.get(le) ?? 0) + value);
  }
  return [...counts].map(([le, count]) => ({ le, count }));
}
