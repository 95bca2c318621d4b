import type { Results } from './run.js';
import { addTo, type Counts } from './tally.js';

export interface Target {
  name: string;
  /** `skipped` if the run left out what the target needs. */
  status: 'met' | 'missed' | 'skipped';
  measured: string;
}

export const count = (value: number) => Math.round(value).toLocaleString('en-US');
/** Rounded down, so that a loss never shows as 100%. */
export const percent = (share: number) => `${(Math.floor(share * 100_000) / 1000).toFixed(3)}%`;

export function totalOf({ faults }: Results) {
  const sum = (of: (fault: Results['faults'][number]) => number) => faults.reduce((all, fault) => all + of(fault), 0);
  const sumEach = <Each extends Counts>(of: (fault: Results['faults'][number]) => Each) => {
    const sums: Counts = {};
    for (const fault of faults) for (const [name, amount] of Object.entries(of(fault))) addTo(sums, name, amount);
    return sums as Each;
  };
  return {
    checks: sum(({ checks }) => checks),
    writes: sum(({ writes }) => writes),
    violations: sum(({ violations }) => violations),
    worstStalenessMs: Math.max(0, ...faults.map(({ worstStalenessMs }) => worstStalenessMs)),
    kinds: sumEach(({ kinds }) => kinds),
    documents: {
      checks: sumEach(({ documents }) => documents.checks),
      filters: sumEach(({ documents }) => documents.filters),
    },
  };
}

export function targetsOf(results: Results, { full }: { full: boolean }): Target[] {
  const { faults, latency } = results;
  const { checks, violations } = totalOf(results);
  const failed = faults.filter(({ recoveryMs }) => recoveryMs === null).map(({ name }) => name);
  const [least] = faults.filter((fault) => fault.staysAvailable).sort((a, b) => a.availability - b.availability);
  const target = (name: string, outcome: [met: boolean, measured: string] | false | null | undefined): Target =>
    outcome
      ? { name, status: outcome[0] ? 'met' : 'missed', measured: outcome[1] }
      : { name, status: 'skipped', measured: 'not part of this run' };

  const any = faults.length > 0;
  return [
    target('No violations', any && [violations === 0 && checks > 0, `${count(violations)} in ${count(checks)}`]),
    target('At least a million checks', full && [checks >= 1_000_000, count(checks)]),
    target(
      'Both replicas recover by themselves',
      any && [failed.length === 0, failed.length === 0 ? 'after every fault' : `not after ${failed.join(', ')}`],
    ),
    target(
      'At least 99.9% answered with Redis or NATS lost',
      least && [least.availability >= 0.999, `${percent(least.availability)} at worst, in ${least.name}`],
    ),
    target(
      'Commit to denial, median under 10 ms',
      latency && [latency.medianMs < 10, `${latency.medianMs.toFixed(1)} ms`],
    ),
    target('Commit to denial, p99 under 50 ms', latency && [latency.p99Ms < 50, `${latency.p99Ms.toFixed(1)} ms`]),
  ];
}
