import type { Cluster } from './cluster.js';
import type { Dependency, Trouble } from './world.js';

/** Returns what the trace should say beyond the fault's name. */
type Fault = (cluster: Cluster, ms: number) => string | void;

const TROUBLES: Trouble[] = [
  ...(['postgres', 'nats', 'redis'] as const).flatMap(
    (name) => [`${name} down`, `${name} slow`, `${name} loses replies`] as const,
  ),
  'consumers stall',
  'consumers are sloppy',
];

const lasting =
  (trouble: Trouble): Fault =>
  ({ world }, ms) => {
    world.troubledUntil[trouble] = Math.max(world.troubledUntil[trouble] ?? 0, world.time.now + ms);
    return `for ${ms} ms`;
  };

const pause =
  (suspended: boolean): Fault =>
  ({ world, replicas }, ms) => {
    const { host } = world.random.pick(replicas);
    host.pause(ms, suspended);
    return `${host.name} for ${ms} ms`;
  };

export const FAULTS: Record<string, Fault> = {
  ...Object.fromEntries(TROUBLES.map((trouble) => [trouble, lasting(trouble)])),
  'postgres restarts': ({ world, database }) => database.restart(world.random.below(4)),
  'triggers are disabled': ({ world, database }, ms) => {
    const duration = world.random.pick([ms, ms / 20]);
    database.setTriggers(false);
    world.time.after(duration, () => database.setTriggers(true));
    return `for ${duration} ms`;
  },
  'stream is purged': ({ stream }) => stream.purge(),
  'stream loses its newest message': ({ stream }) => stream.deleteNewest(),
  'stream is recreated': ({ stream }) => stream.recreate(),
  'nats restarts': ({ world, stream }) => stream.restart(world.random.below(4)),
  'stream is rewound': ({ stream, replicas }) => {
    // A replica that had not read the lost message could not tell that it is gone.
    const noticeable = replicas.every(
      ({ changes }) =>
        changes.follower.following?.identity === stream.identity() && changes.ledger.stamp().position === stream.last,
    );
    if (!noticeable) return '(skipped)';
    stream.rewind(1);
  },
  'junk is published': ({ stream }) => stream.append({ data: Buffer.from('{"changes":7}'), writes: [] }),
  'redis rolls back': ({ redis }) => redis.rollBack(),
  'replica pauses': pause(false),
  'replica is suspended': pause(true),
  'replica restarts': (cluster) =>
    `as ${cluster.restart(cluster.world.random.below(cluster.replicas.length)).host.name}`,
  'replica is cut off': ({ world, replicas }, ms) => {
    const { host } = world.random.pick(replicas);
    const from = world.random.pick<Dependency[]>([['nats'], ['postgres'], ['nats', 'postgres', 'redis']]);
    for (const dependency of from) host.cutUntil[dependency] = world.time.now + ms;
    return `${host.name} from ${from} for ${ms} ms`;
  },
};
