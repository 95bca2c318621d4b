import { setTimeout as sleep } from 'node:timers/promises';
import { Teardown } from '../../apps/rolecall/src/cli/dev/teardown.js';
import { runSql } from '../support/schema.js';
import { closeConnections } from './ask.js';
import { Checkers, type Traffic } from './checkers.js';
import { type Cluster, recovered, startCluster, TOPOLOGIES, type Topology } from './cluster.js';
import type { Fault } from './faults.js';
import { Filters } from './filters.js';
import { kindOf } from './keys.js';
import { type Latency, measureRevokes } from './latency.js';
import { type Phase, tally, type Tally } from './tally.js';
import { Writers } from './writers.js';

export const BOUND_MS = 1000;
export const KEYS = 240;
export const REST_MS = 3 * BOUND_MS;
/** Longer than the bound, so that an entry which stayed stale through the recovery is seen. */
const AFTERMATH_MS = 1.5 * BOUND_MS;
export const LATENCY_TRAFFIC: Traffic[] = [{ perSecond: 100, size: 1, strong: false }];

export interface Plan {
  seed: number;
  faults: Fault[];
  faultMs: number;
  traffic: Traffic[];
  /** How many revokes to time; 0 leaves that phase out. */
  revokes: number;
  /** The bound that the replicas are given. Answers are judged by BOUND_MS whatever this is. */
  replicaStaleness?: string;
  onPhase?(name: string): void;
}

interface FaultResult extends Tally {
  name: string;
  staysAvailable: boolean;
  /** From the end of the fault until both replicas held a new lease; null if they did not. */
  recoveryMs: number | null;
  /** Why the run ended at this fault. */
  failure?: string;
}

export interface Results {
  faults: FaultResult[];
  latency: Latency | null;
}

/** Each topology that the plan needs gets servers and replicas of its own, one after another. */
export async function runChaos(plan: Plan): Promise<Results> {
  const results: Results = { faults: [], latency: null };
  for (const topology of TOPOLOGIES) {
    const faults = plan.faults.filter((fault) => (fault.topology ?? 'single') === topology);
    const revokes = topology === 'single' ? plan.revokes : 0;
    if (faults.length + revokes === 0) continue;
    const part = await runOn(topology, { ...plan, faults, revokes });
    results.faults.push(...part.faults);
    results.latency ??= part.latency;
    if (part.faults.some(({ failure }) => failure)) break;
  }
  return results;
}

async function runOn(topology: Topology, plan: Plan): Promise<Results> {
  const teardown = new Teardown();
  teardown.add(async () => closeConnections());
  try {
    const cluster = await startCluster(teardown, plan.replicaStaleness ?? `${BOUND_MS}ms`, topology);
    await runSql(cluster.url, Array.from({ length: KEYS }, (_, key) => kindOf(key).create(key)).join(''));
    await recovered(cluster.replicas);

    const filters = new Filters(cluster.url);
    teardown.add(() => filters.close());
    const check = (traffic: Traffic[]) => {
      const checkers = new Checkers(cluster.replicas, filters, { keys: KEYS, traffic, seed: plan.seed });
      teardown.add(() => checkers.stop());
      return checkers;
    };
    const checkers = check(plan.traffic);
    // Every key is warm before its first write.
    await sleep(BOUND_MS);
    const writers = new Writers(cluster.url, { keys: KEYS, restMs: REST_MS, seed: plan.seed });
    teardown.add(() => writers.stop());
    let refusal: unknown;
    writers.failure().catch((error) => (refusal = error));

    const phases = [];
    for (const fault of plan.faults) {
      plan.onPhase?.(fault.name);
      const phase = await endure(cluster, fault, plan.faultMs);
      if (refusal) throw refusal;
      phases.push(phase);
      if (phase.outcome.failure) break;
    }
    await checkers.stop();

    let latency = null;
    if (plan.revokes > 0 && !phases.at(-1)?.outcome.failure) {
      plan.onPhase?.('latency');
      // The proxies run in this process, and their delay is not the product's.
      const proxied = await cluster.replaceSecond({ addresses: cluster.direct });
      await proxied.kill();
      await recovered(cluster.replicas);
      check(LATENCY_TRAFFIC);
      await sleep(2 * BOUND_MS);
      latency = await measureRevokes(cluster, KEYS, plan.revokes);
    }

    const faults = phases.map(({ outcome, ...phase }) => ({
      ...outcome,
      ...tally(checkers.exchanges, writers.timelines, phase, BOUND_MS),
    }));
    return { faults, latency };
  } finally {
    await teardown.run();
  }
}

type Outcome = Omit<FaultResult, keyof Tally>;

async function endure(cluster: Cluster, fault: Fault, faultMs: number): Promise<Phase & { outcome: Outcome }> {
  const outcome: Outcome = { name: fault.name, staysAvailable: fault.staysAvailable ?? false, recoveryMs: null };
  const from = performance.now();
  try {
    await fault.inject(cluster);
    await sleep(faultMs);
    await fault.heal?.(cluster);
    const healedAt = performance.now();
    await recovered(cluster.replicas);
    outcome.recoveryMs = performance.now() - healedAt;
  } catch (error) {
    outcome.failure = String(error);
  }
  const recoveredAt = performance.now();
  await sleep(AFTERMATH_MS);
  return { from, recoveredAt, to: performance.now(), outcome };
}
