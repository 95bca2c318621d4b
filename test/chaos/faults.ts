import { setTimeout as sleep } from 'node:timers/promises';
import { jetstreamManager, type StreamAPI } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { Redis } from 'ioredis';
import type { TestServer } from '../support/servers.js';
import { DEADLINE_MS } from './ask.js';
import { type Cluster, recovered, STREAM, type Topology } from './cluster.js';

export interface Fault {
  name: string;
  /** By default, `single`. */
  topology?: Topology;
  /** Only Redis or NATS is lost, so the availability target applies. */
  staysAvailable?: boolean;
  inject(cluster: Cluster): unknown;
  /** Puts the world right. It never helps a running replica, which must recover by itself. */
  heal?(cluster: Cluster): unknown;
}

type Server = 'postgres' | 'redis' | 'nats';

const SERVERS: Server[] = ['redis', 'nats', 'postgres'];

const killAndFreeze = (server: Server): Fault[] => [
  {
    name: `kill-${server}`,
    staysAvailable: server !== 'postgres',
    inject: (cluster) => cluster[server].kill(),
    heal: (cluster) => cluster[server].start(),
  },
  {
    name: `freeze-${server}`,
    staysAvailable: server !== 'postgres',
    inject: (cluster) => cluster[server].freeze(),
    heal: (cluster) => cluster[server].thaw(),
  },
];

const cut = (name: string, servers: Server[]): Fault => ({
  name,
  staysAvailable: !servers.includes('postgres'),
  inject: ({ proxies }) => servers.forEach((server) => proxies[server].cut()),
  heal: ({ proxies }) => servers.forEach((server) => proxies[server].restore()),
});

/** One replica is cut off just before, or the stream would hold nothing that it has yet to read. */
const wipe = (name: string, destroy: (streams: StreamAPI) => Promise<unknown>): Fault => ({
  name,
  staysAvailable: true,
  async inject({ nats, proxies }) {
    const connection = await connect({ servers: nats.url });
    try {
      const { streams } = await jetstreamManager(connection);
      proxies.nats.cut();
      await sleep(400);
      await destroy(streams);
    } finally {
      proxies.nats.restore();
      await connection.close();
    }
  },
});

async function saveSnapshot({ redis }: Cluster) {
  const client = new Redis(redis.url);
  try {
    if ((await client.dbsize()) === 0) throw new Error('Redis is empty, so its snapshot would prove nothing.');
    await client.save();
  } finally {
    client.disconnect();
  }
}

/** A replica reads Redis only for what its memory lacks, so a new one is set to work on the old snapshot. */
async function restoreSnapshot(cluster: Cluster) {
  const old = await cluster.replaceSecond({
    async meanwhile(fresh) {
      await cluster.redis.kill();
      await cluster.redis.start();
      await recovered([fresh]);
    },
  });
  // Ending it now would lose checks in flight, which is no fault of Redis.
  setTimeout(() => void old.kill(), DEADLINE_MS).unref();
}

/** The lost master comes back only once its replica has taken over. */
const loseMaster = (name: string, topology: Topology): Fault => ({
  name,
  topology,
  staysAvailable: true,
  inject: ({ redisGroup }) => redisGroup!.master.kill(),
  async heal({ redisGroup, replicas }) {
    await redisGroup!.failedOver();
    await recovered(replicas);
    await redisGroup!.master.start();
  },
});

/** The leader comes back only once the replicas hold leases without it. A thawed one still thinks that it leads. */
function loseLeader(lose: 'kill' | 'freeze', restore: 'start' | 'thaw'): Fault {
  let leader: TestServer;
  return {
    name: `${lose}-nats-leader`,
    topology: 'clusters',
    staysAvailable: true,
    async inject({ natsGroup }) {
      leader = await natsGroup!.leaderOf(STREAM);
      await leader[lose]();
    },
    async heal({ replicas }) {
      await recovered(replicas);
      await leader[restore]();
    },
  };
}

export const FAULTS: Fault[] = [
  { name: 'none', inject: () => undefined },
  ...SERVERS.flatMap(killAndFreeze),
  { name: 'kill-replica', inject: ({ replicas }) => replicas[1].kill(), heal: (cluster) => cluster.replaceSecond() },
  {
    name: 'freeze-replica',
    inject: ({ replicas }) => replicas[0].freeze(),
    heal: ({ replicas }) => replicas[0].thaw(),
  },
  cut('cut-from-nats', ['nats']),
  cut('cut-from-postgres', ['postgres']),
  cut('cut-from-all', SERVERS),
  {
    // No connection breaks, and every reply arrives in the end, seconds old.
    name: 'delay-from-all',
    inject: ({ proxies }) => SERVERS.forEach((server) => proxies[server].hold()),
    heal: ({ proxies }) => SERVERS.forEach((server) => proxies[server].release()),
  },
  wipe('delete-stream', (streams) => streams.delete(STREAM)),
  wipe('purge-stream', (streams) => streams.purge(STREAM)),
  { name: 'old-redis-snapshot', staysAvailable: true, inject: saveSnapshot, heal: restoreSnapshot },
  loseMaster('sentinel-failover', 'sentinel'),
  loseMaster('kill-cluster-master', 'clusters'),
  loseLeader('kill', 'start'),
  loseLeader('freeze', 'thaw'),
];

export function faultsNamed(names: string[]): Fault[] {
  return names.map((name) => {
    const fault = FAULTS.find((candidate) => candidate.name === name);
    if (fault) return fault;
    throw new Error(`There is no fault "${name}". Choose from: ${FAULTS.map((known) => known.name).join(', ')}.`);
  });
}
