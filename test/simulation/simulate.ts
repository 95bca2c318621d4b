import { Cluster, type Sabotage } from './cluster.js';
import { FAULTS } from './faults.js';
import { History, type Settings } from './history.js';
import { SUBJECTS } from './names.js';
import { Random } from './random.js';
import { check, subjectsOf, write } from './workload.js';
import { World } from './world.js';

/** Without triggers, each event keeps its entries out of the cache for a while, so a history needs a slower pace. */
const PACES = {
  triggers: { busyMs: 4000, faultGaps: [400, 800, 1600], writeGaps: [200, 400, 1000], checkGap: 60 },
  events: { busyMs: 9000, faultGaps: [1000, 2000, 4000], writeGaps: [600, 1500, 2500], checkGap: 100 },
};
const LONGEST_FAULT_MS = 2500;
const RECOVERY_MS = 10_000;
export const SMALL_MEMORY = 3;

function chooseSettings(random: Random, seed: number): Settings {
  const mode = random.chance(0.65) ? 'triggers' : 'events';
  return {
    mode,
    // Only a trigger names the keys of a joined table.
    hasCrews: mode === 'triggers' && seed % 10 >= 5,
    hasResources: seed % 2 === 0,
    replicas: random.pick([2, 2, 3]),
    boundMs: random.pick([1000, 1000, 1000, 500]),
    ttlMs: random.pick([300_000, 300_000, 2000]),
    staleIfErrorMs: random.pick([0, 0, 700, 60_000]),
    capacity: random.pick([1, 2, 1000, 1000]),
    maxEntries: random.pick([SMALL_MEMORY, 16, 16, 16]),
    slowness: random.pick([0, 0.03, 0.2]),
    lostNotifies: random.pick([0, 0.3, 1]),
    lostEvents: mode === 'events' ? random.pick([0, 0, 0, 0.3]) : 0,
  };
}

/** Every replica is asked about everything, and then must come to answer from memory under its lease. */
function awaitRecovery({ world, replicas }: Cluster) {
  const { time, history } = world;
  const deadline = time.now + RECOVERY_MS;
  const [subject] = SUBJECTS;
  const probe = () => {
    const waiting = replicas.filter(
      ({ host, changes, cache }) =>
        host.isPaused() || !changes.lease.isHeld() || !cache.peek(subject.userId, subject.organizationId),
    );
    history.unrecovered = waiting.map(({ host }) => host.name);
    if (waiting.length === 0 || time.now > deadline) return time.end();
    for (const replica of waiting) replica.check(subject, false);
    time.after(200, probe);
  };
  for (const replica of replicas) for (const each of subjectsOf(history.settings)) replica.check(each, false);
  time.after(20, probe);
}

/** Plays the history that the seed stands for. */
export async function simulate(seed: number, sabotage?: Sabotage) {
  const random = new Random(seed);
  const history = new History(seed, chooseSettings(random, seed));
  const world = new World(random, history);
  const cluster = new Cluster(world, sabotage);
  const { time } = world;
  const { busyMs, faultGaps, writeGaps, checkGap } = PACES[history.settings.mode];
  const repeat = (meanGapMs: number, act: () => void) => {
    const at = time.now + random.between(0, 2 * meanGapMs);
    if (at > busyMs) return;
    time.at(at, () => {
      act();
      repeat(meanGapMs, act);
    });
  };

  // A few kinds of fault, each of them often, meet in more ways than every kind once.
  const kinds = Array.from({ length: 1 + random.below(5) }, () => random.pick(Object.keys(FAULTS)));
  repeat(random.pick(faultGaps), () => {
    const kind = random.pick(kinds);
    const detail = FAULTS[kind](cluster, 50 + random.below(LONGEST_FAULT_MS - 50));
    world.note(`FAULT ${kind} ${detail ?? ''}`);
    history.count(kind);
  });
  repeat(random.pick(writeGaps), () => write(cluster));
  repeat(checkGap, () => check(cluster));

  time.at(busyMs, () => {
    world.calm = true;
    world.note('no more faults');
  });
  time.at(busyMs + history.settings.boundMs, () => awaitRecovery(cluster));
  await time.run();
  for (const replica of cluster.replicas) replica.kill();
  return history;
}
