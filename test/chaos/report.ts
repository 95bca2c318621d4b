import { DEADLINE_MS } from './ask.js';
import type { Traffic } from './checkers.js';
import { BOUND_MS, KEYS, LATENCY_TRAFFIC, type Plan, REST_MS, type Results } from './run.js';
import { count, percent, type Target, totalOf } from './targets.js';

const ms = (value: number) => (Number.isFinite(value) ? `${count(value)} ms` : 'never held');

const describeTraffic = (traffic: Traffic[]) =>
  traffic
    .map(({ perSecond, size, strong }) => {
      const requests = size === 'filter' ? 'filters' : size === 1 ? 'checks' : `batches of ${size}`;
      return `${perSecond} ${strong ? 'strong' : 'bounded'} ${requests}`;
    })
    .join(', ');

function table(rows: string[][]): string[] {
  const width = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows.map((row) => row.map((cell, at) => (at ? cell.padStart(width(at)) : cell.padEnd(width(at)))).join('  '));
}

function describeFaults(plan: Plan, results: Results): string[] {
  const total = totalOf(results);
  const counts = (of: Pick<typeof total, 'checks' | 'writes' | 'violations' | 'worstStalenessMs'>) => [
    ...[of.checks, of.writes, of.violations].map(count),
    ms(of.worstStalenessMs),
  ];
  const { boundedSingle, boundedBatched, boundedFilter, strongSingle, strongBatched, strongFilter } = total.kinds;
  const { checks, filters } = total.documents;
  return [
    `Each fault lasts ${ms(plan.faultMs)}, or until its failover is done. Each second, each replica is sent ${describeTraffic(plan.traffic)}.`,
    '',
    ...table([
      ['Fault', 'Checks', 'Writes', 'Violations', 'Worst staleness', 'Availability', 'Recovery'],
      ...results.faults.map((fault) => [
        fault.name,
        ...counts(fault),
        percent(fault.availability),
        fault.recoveryMs === null ? 'failed' : ms(fault.recoveryMs),
      ]),
      ['Total', ...counts(total)],
    ]),
    '',
    ...table([
      ['Answers about documents, after', 'Checks', 'Filters'],
      ...Object.keys(checks)
        .sort()
        .map((write) => [write, count(checks[write]!), count(filters[write] ?? 0)]),
    ]),
    '',
    `Checks are those answered and judged. Bounded: ${count(boundedSingle)} single, ${count(boundedBatched)} in batches, ` +
      `${count(boundedFilter)} filters. ` +
      `Strong: ${count(strongSingle)} single, ${count(strongBatched)} in batches, ${count(strongFilter)} filters.`,
    `Availability is the share answered within ${ms(DEADLINE_MS)}, from the fault until recovery. ` +
      'No check is retried or sent to the other replica.',
    ...results.faults.flatMap(({ name, failure, examples, unanswered }) => [
      ...Object.entries(unanswered).map(([cause, checks]) => `Unanswered in ${name}: ${count(checks)} (${cause}).`),
      ...(failure ? [`The run ended at ${name}: ${failure}`] : []),
      ...examples.map(
        ({ replica, key, strong, isFilter, after, state, stalenessMs }) =>
          `Violation in ${name}: replica ${replica + 1} answered a ${strong ? 'strong' : 'bounded'} ` +
          `${isFilter ? 'filter' : 'check'} of key ${key} with "${state}" after "${after}" (staleness: ${ms(stalenessMs)}).`,
      ),
    ]),
    '',
  ];
}

function describeLatency({ latency }: Results): string[] {
  if (!latency) return [];
  const [median, p99, max] = [latency.medianMs, latency.p99Ms, latency.maxMs].map((value) => value.toFixed(1));
  return [
    `Commit to denial on both replicas, over ${latency.revokes} revokes of warm entries: ` +
      `median ${median} ms, p99 ${p99} ms, worst ${max} ms.`,
    `Timed from the commit's acknowledgement to reading the last denial. From sending the statement: median ` +
      `${latency.withStatement.medianMs.toFixed(1)} ms, p99 ${latency.withStatement.p99Ms.toFixed(1)} ms. ` +
      `Beside it ran the writers and, each second on each replica, ${describeTraffic(LATENCY_TRAFFIC)}.`,
    '',
  ];
}

export function describeRun(plan: Plan, results: Results, targets: Target[]): string {
  return [
    `Seed ${plan.seed}. Two replicas, judged by a bound of ${ms(BOUND_MS)}. ` +
      `Writers change each of ${KEYS} keys every ${REST_MS / 1000} to ${(2 * REST_MS) / 1000} s.`,
    ...(results.faults.length > 0 ? describeFaults(plan, results) : []),
    ...describeLatency(results),
    ...targets.map(({ name, status, measured }) => `${status.padEnd(8)}${name}: ${measured}`),
  ].join('\n');
}
