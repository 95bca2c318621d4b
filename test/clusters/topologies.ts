import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { jetstreamManager, type JetStreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { Redis } from 'ioredis';
import { findBinary } from '../../apps/rolecall/src/cli/dev/find-binary.js';
import type { Teardown } from '../../apps/rolecall/src/cli/dev/teardown.js';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { eventually } from '../support/eventually.js';
import { startLocalServer } from '../support/local-server.js';
import { freePort } from '../support/ports.js';
import { startNats, startRedis, type TestServer } from '../support/servers.js';

const HOST = '127.0.0.1';
const PASSWORD = 'demo:p@ss/+';
const LOGIN = `:${encodeURIComponent(PASSWORD)}@`;
const REDIS_ARGS = ['--requirepass', PASSWORD, '--masterauth', PASSWORD, '--repl-diskless-sync-delay', '0'];

const times = <T>(count: number, make: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const hostsOf = (servers: { port: number }[]) => servers.map(({ port }) => `${HOST}:${port}`).join(',');

async function own<Server extends { stop(): Promise<void> }>(teardown: Teardown, starting: Promise<Server>) {
  const server = await starting;
  teardown.add(() => server.stop());
  return server;
}

/** The nodes find each other on loopback, which containers would not. */
function binary(name: string): string {
  const path = findBinary(name);
  if (!path) throw new Error(`A cluster needs ${name} to be installed on this machine.`);
  return path;
}

export async function command({ port }: { port: number }, name: string, ...args: (string | number)[]) {
  const options = { password: PASSWORD, protocol: 2, retryStrategy: null, commandTimeout: 2000 } as const;
  const client = new Redis(port, HOST, { ...options, enableReadyCheck: false, disconnectTimeout: 0 });
  client.on('error', () => undefined);
  try {
    return await client.call(name, ...args);
  } finally {
    client.disconnect();
  }
}

const says = (server: { port: number }, pattern: RegExp, name: string, ...args: string[]) =>
  eventually(async () => {
    const reply = String(await command(server, name, ...args));
    if (!pattern.test(reply)) throw new Error(`Port ${server.port} does not say ${pattern}: ${reply}`);
  });

/** A master, its replica and three Sentinels, all with a password. */
export async function startSentinel(teardown: Teardown) {
  const redisServer = binary('redis-server');
  const master = await own(teardown, startRedis({ args: REDIS_ARGS }));
  const standby = await own(teardown, startRedis({ args: [...REDIS_ARGS, '--replicaof', HOST, `${master.port}`] }));
  await says(standby, /master_link_status:up/, 'info', 'replication');
  const sentinels = await times(3, async () => {
    const [port, folder] = [await freePort(), createTempFolder('sentinel')];
    const file = join(folder.path, 'sentinel.conf');
    const settings = [
      ...[`bind ${HOST}`, `port ${port}`, `dir "${folder.path}"`, `requirepass ${PASSWORD}`],
      `sentinel monitor demo ${HOST} ${master.port} 2`,
      `sentinel auth-pass demo ${PASSWORD}`,
      'sentinel down-after-milliseconds demo 1000',
      'sentinel failover-timeout demo 2000',
    ];
    writeFileSync(file, settings.join('\n'));
    const launch = { command: redisServer, args: [file, '--sentinel'], env: { LC_ALL: 'C' }, ready: /\+monitor/ };
    return { port, ...(await own(teardown, startLocalServer(launch, folder.path, folder.remove))) };
  });
  for (const sentinel of sentinels)
    await says(sentinel, /num-slaves,1,num-other-sentinels,2/, 'sentinel', 'master', 'demo');
  return {
    url: `redis+sentinel://${LOGIN}${hostsOf(sentinels)}/demo?sentinelPassword=${encodeURIComponent(PASSWORD)}`,
    master,
    standby,
    sentinels,
    failedOver: () => says(standby, /^master/, 'role'),
  };
}

/** Three masters with a password. The first has a replica. */
export async function startRedisCluster(teardown: Teardown) {
  binary('redis-server');
  const nodes = await times(4, async () => {
    const bus = await freePort();
    const settings = { enabled: 'yes', port: bus, 'node-timeout': 1000, 'require-full-coverage': 'no' };
    const args = Object.entries(settings).flatMap(([name, value]) => [`--cluster-${name}`, `${value}`]);
    return { bus, ...(await own(teardown, startRedis({ args: [...REDIS_ARGS, ...args] }))) };
  });
  const [masters, master, standby] = [nodes.slice(0, 3), nodes[0]!, nodes[3]!];
  for (const [index, node] of masters.entries()) {
    await command(node, 'cluster', 'set-config-epoch', index + 1);
    await command(node, 'cluster', 'addslotsrange', index * 5462, Math.min(16_383, index * 5462 + 5461));
  }
  for (const [index, node] of nodes.entries()) {
    for (const other of nodes.slice(0, index)) await command(node, 'cluster', 'meet', HOST, other.port, other.bus);
  }
  const id = String(await command(master, 'cluster', 'myid'));
  await eventually(() => command(standby, 'cluster', 'replicate', id));
  await says(standby, /master_link_status:up/, 'info', 'replication');
  // A replica that has received nothing does not stand for election.
  await eventually(() => command(master, 'set', '{b}:demo', '1'));
  await says(standby, /slave_repl_offset:[1-9]/, 'info', 'replication');
  for (const node of nodes) {
    await says(node, /cluster_state:ok/, 'cluster', 'info');
    await says(node, /slave/, 'cluster', 'nodes');
  }
  return {
    url: `redis+cluster://${LOGIN}${hostsOf(masters)}`,
    masters,
    master,
    standby,
    failedOver: () => says(standby, /^master/, 'role'),
  };
}

export async function startNatsCluster(teardown: Teardown, size = 3) {
  binary('nats-server');
  const routes = await times(size, async () => `nats://${HOST}:${await freePort()}`);
  const nodes = await times(size, (index) => {
    const args = [
      '--name',
      `${index}`,
      '--cluster_name',
      'demo',
      '--cluster',
      routes[index]!,
      '--routes',
      routes.join(),
    ];
    return own(teardown, startNats({ args }));
  });

  async function manage<T>(use: (manager: JetStreamManager) => Promise<T>, via: TestServer[] = nodes): Promise<T> {
    const connection = await connect({ servers: via.map(({ url }) => url), timeout: 1000, reconnect: false });
    try {
      return await eventually(async () => use(await jetstreamManager(connection, { timeout: 500 })), 40_000);
    } finally {
      await connection.close();
    }
  }

  // A stream made before every node has been heard of would have fewer copies.
  await manage(({ streams }) => streams.add({ name: 'READY', num_replicas: size }));
  await manage(({ streams }) => streams.purge('READY'));
  return {
    url: nodes.map(({ url }) => url).join(),
    nodes,
    manage,
    /** As told by the nodes in `via`, once the leader is among them and they are all up to date. */
    leaderOf: (stream: string, via: TestServer[] = nodes) =>
      manage(async ({ streams }) => {
        const { cluster } = await streams.info(stream);
        const leader = nodes[Number(cluster?.leader || NaN)];
        const behind = cluster?.replicas?.some(({ name, current }) => !current && via.includes(nodes[Number(name)]!));
        if (!leader || !via.includes(leader) || behind) throw new Error(`Unsettled: ${JSON.stringify(cluster)}`);
        return leader;
      }, via),
  };
}
