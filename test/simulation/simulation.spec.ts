import { describe, expect, it } from '@jest/globals';
import { findViolations } from './checker.js';
import { FAULTS } from './faults.js';
import { FIRST_SEEDS, GUARDS } from './sabotage.js';
import { simulate } from './simulate.js';
import { explain } from './trace.js';

// SIMULATION_SEED=n replays one history. SIMULATION_RUNS=n plays that many, from SIMULATION_SEED or else from 1.
const { SIMULATION_SEED, SIMULATION_RUNS } = process.env;
const FIRST = Number(SIMULATION_SEED ?? 1);
const RUNS = Number(SIMULATION_RUNS ?? (SIMULATION_SEED ? 1 : 3000));
if (!Number.isInteger(FIRST) || !Number.isInteger(RUNS) || RUNS < 1) {
  throw new Error('SIMULATION_SEED must be a whole number, and SIMULATION_RUNS a positive one.');
}

async function expectPromiseKept(seed: number) {
  const history = await simulate(seed);
  const [violation] = findViolations(history);
  if (violation) throw new Error(explain(history, violation));
  return history;
}

it(
  `keeps the promise in ${RUNS} histories from seed ${FIRST}`,
  async () => {
    const totals: Record<string, number> = {};
    for (let seed = FIRST; seed < FIRST + RUNS; seed++) {
      const { counts, checks, mismatches } = await expectPromiseKept(seed);
      const all = { ...counts, answers: checks.length, 'true mismatches': mismatches.length };
      for (const [name, count] of Object.entries(all)) totals[name] = (totals[name] ?? 0) + count;
    }
    if (SIMULATION_RUNS) console.info(totals);
    if (RUNS < 1000) return;

    // A cache that is never used would keep the promise too.
    const leastPerHistory = {
      'memory hits with triggers': 10,
      'memory hits with events': 5,
      'Redis hits with triggers': 3,
      'Redis hits with events': 1,
      'strong answers from cache': 2,
      'verified entries': 10,
      'races across a join': 0.3,
      'memory hits on resources with triggers': 1,
      'memory hits on resources with events': 0.5,
      'answers with a missing resource': 1,
      'moved folders': 0.3,
      'groups left': 0.1,
      'organizations left': 0.2,
      'created resources': 0.3,
      'stale answers': 0.02,
      'true mismatches': 0.01,
      'renounced streams': 0.02,
      ...Object.fromEntries(Object.keys(FAULTS).map((fault) => [fault, 0.1])),
    };
    expect(Object.entries(leastPerHistory).filter(([name, least]) => !(totals[name] >= least * RUNS))).toEqual([]);
  },
  120_000 + RUNS * 100,
);

(SIMULATION_SEED ? describe.skip : describe)('the simulation', () => {
  it('plays the same history for the same seed', async () => {
    expect(await simulate(7)).toEqual(await simulate(7));
  });

  it.each(GUARDS)('without %s, finds "%s"', async (guard, anomaly, sabotage) => {
    for (let seed = FIRST_SEEDS[guard] ?? 1; seed <= 5000; seed++) {
      if (!findViolations(await simulate(seed, sabotage)).some((found) => found.anomaly === anomaly)) continue;
      await expectPromiseKept(seed);
      return;
    }
    throw new Error('No history showed the anomaly.');
  });
});
