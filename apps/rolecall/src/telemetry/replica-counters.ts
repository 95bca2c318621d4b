import { randomUUID } from 'node:crypto';
import type { Registry } from 'prom-client';
import type { AnswerOf, STATUS_OPERATIONS } from '#operations';

export type ReplicaCounters = Pick<
  AnswerOf<typeof STATUS_OPERATIONS.getStatus>,
  'instanceId' | 'uptimeMs' | 'counters'
>;

type Buckets = ReplicaCounters['counters']['checkDuration'];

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
  const snapshot = await registry.getSingleMetric(name)?.get();
  for (const { labels, value } of snapshot?.values ?? []) {
    if (labels.le === undefined) continue;
    const le = labels.le === '+Inf' ? null : Number(labels.le);
    counts.set(le, (counts.get(le) ?? 0) + value);
  }
  return [...counts].map(([le, count]) => ({ le, count }));
}
