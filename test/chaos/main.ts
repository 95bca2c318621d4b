import { randomInt } from 'node:crypto';
import { Command, InvalidArgumentError } from 'commander';
import { FAULTS, faultsNamed } from './faults.js';
import { describeRun } from './report.js';
import { BOUND_MS, type Plan, runChaos } from './run.js';
import { targetsOf, totalOf } from './targets.js';

const LATENCY = 'latency';

function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

const options = new Command('npm run chaos --')
  .description(
    'Breaks private servers under two replicas, and judges every answer. Exits with 1 if a target is missed.',
  )
  .option('--seed <number>', 'repeats the choice of writes and checks, though not their timing', wholeNumber)
  .option('--only <names>', `comma-separated, from: ${[...FAULTS.map(({ name }) => name), LATENCY].join(', ')}`)
  .option('--replica-staleness <duration>', 'gives the replicas another bound than the 1s judged, to see the run fail')
  .option('--json', 'prints the report as JSON')
  .parse()
  .opts<{ seed?: number; only?: string; replicaStaleness?: string; json?: boolean }>();

try {
  const only = options.only?.split(',').map((name) => name.trim());
  const plan: Plan = {
    seed: options.seed ?? randomInt(1_000_000),
    faults: only ? faultsNamed(only.filter((name) => name !== LATENCY)) : FAULTS,
    faultMs: 5 * BOUND_MS,
    traffic: [
      { perSecond: 80, size: 1, strong: false },
      { perSecond: 20, size: 1, strong: true },
      { perSecond: 45, size: 100, strong: false },
      { perSecond: 15, size: 60, strong: true },
      { perSecond: 10, size: 'filter', strong: false },
      { perSecond: 5, size: 'filter', strong: true },
    ],
    revokes: !only || only.includes(LATENCY) ? 500 : 0,
    replicaStaleness: options.replicaStaleness,
    onPhase: (name) => console.error(`Running ${name}`),
  };
  const results = await runChaos(plan);
  const targets = targetsOf(results, { full: !only });
  const { seed, faultMs, traffic } = plan;
  const report = { seed, boundMs: BOUND_MS, faultMs, traffic, ...results, total: totalOf(results), targets };
  // JSON would turn the staleness of a state that never held into null.
  const keepInfinity = (_: string, value: unknown) => (value === Infinity || value === -Infinity ? `${value}` : value);
  console.log(options.json ? JSON.stringify(report, keepInfinity, 2) : describeRun(plan, results, targets));
  if (targets.some(({ status }) => status === 'missed')) process.exitCode = 1;
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
