import { fileURLToPath } from 'node:url';
import type { Teardown } from '../../apps/rolecall/src/cli/dev/teardown.js';
import { startNatsCluster, startRedisCluster, startSentinel } from '../clusters/topologies.js';
import { type Env, runCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { startProxy, viaProxy } from '../support/proxy.js';
import { type Replica, startReplica } from '../support/replica.js';
import { createTables, runSql } from '../support/schema.js';
import { admitService, SERVICE } from '../support/service-role.js';
import { startNats, startPostgres, startRedis } from '../support/servers.js';
import { DOCUMENT_TABLES } from './documents.js';

export const STREAM = 'ROLECALL';
const RECOVERY_TIMEOUT_MS = 30_000;
const FILES = {
  ROLECALL_SOURCE: fileURLToPath(new URL('source.yaml', import.meta.url)),
  ROLECALL_POLICY: fileURLToPath(new URL('policy.yaml', import.meta.url)),
};

/** `sentinel` has Redis Sentinel. `clusters` has a Redis Cluster and three NATS nodes. */
export const TOPOLOGIES = ['single', 'sentinel', 'clusters'] as const;
export type Topology = (typeof TOPOLOGIES)[number];

/**
 * Private servers and two replicas in triggers mode. The second replica reaches every lone server through a proxy.
 * Where the topology has a group of servers, the replicas use that, and the lone one stands idle.
 */
export async function startCluster(teardown: Teardown, maxStaleness: string, topology: Topology) {
  async function own<Part extends { stop(): Promise<unknown> }>(starting: Promise<Part>) {
    const part = await starting;
    teardown.add(() => part.stop());
    return part;
  }

  const [postgres, redis, nats, redisGroup, natsGroup] = await Promise.all([
    own(startPostgres()),
    own(startRedis()),
    own(startNats()),
    topology === 'single' ? undefined : topology === 'sentinel' ? startSentinel(teardown) : startRedisCluster(teardown),
    topology === 'clusters' ? startNatsCluster(teardown) : undefined,
  ]);
  const url = await postgres.createDatabase();
  await createTables(url);
  await runSql(url, DOCUMENT_TABLES);
  const serviceUrl = await admitService(url);
  const migration = await runCli(['migrate', '--indexes', '--grant', SERVICE], {
    env: { ...FILES, DATABASE_URL: url },
  });
  if (migration.code !== 0) throw new Error(`rolecall migrate failed:\n${migration.stderr}`);

  const proxies = {
    postgres: await own(startProxy(postgres.port)),
    redis: await own(startProxy(redis.port)),
    nats: await own(startProxy(nats.port)),
  };
  const direct = {
    DATABASE_URL: serviceUrl,
    REDIS_URL: redisGroup?.url ?? redis.url,
    NATS_URL: natsGroup?.url ?? nats.url,
  };
  const proxied = {
    DATABASE_URL: viaProxy(serviceUrl, proxies.postgres),
    REDIS_URL: redisGroup?.url ?? viaProxy(redis.url, proxies.redis),
    NATS_URL: natsGroup?.url ?? viaProxy(nats.url, proxies.nats),
  };

  async function spawn(addresses: Env) {
    const replica = await startReplica({
      ...addresses,
      ...FILES,
      ROLECALL_NATS_STREAM: STREAM,
      ROLECALL_MAX_STALENESS: maxStaleness,
      // The verifier would heal a stale entry before it is seen.
      ROLECALL_VERIFY_RATE: '0',
    });
    teardown.add(() => replica.kill());
    return replica;
  }

  const replicas: [Replica, Replica] = await Promise.all([spawn(direct), spawn(proxied)]);
  return {
    postgres,
    redis,
    nats,
    redisGroup,
    natsGroup,
    url,
    proxies,
    replicas,
    /** The new replica is sent no check, and so has an empty memory, until `meanwhile` is done. Returns the old one. */
    async replaceSecond({ addresses = proxied, meanwhile }: Replacement = {}) {
      const [old, fresh] = [replicas[1], await spawn(addresses)];
      await meanwhile?.(fresh);
      replicas[1] = fresh;
      return old;
    },
    direct,
  };
}

interface Replacement {
  addresses?: Env;
  meanwhile?(fresh: Replica): Promise<void>;
}

export type Cluster = Awaited<ReturnType<typeof startCluster>>;

/** Waits until each replica is in triggers mode, reaches every server and holds a lease taken after this call. */
export async function recovered(replicas: Replica[]): Promise<void> {
  const since = performance.now();
  const isWell = async (replica: Replica) => {
    const waited = performance.now() - since;
    const { mode, modeReason, lease, dependencies } = (await replica.request('GET', '/v1/status')).body;
    const connected = Object.values(dependencies).every((state) => state === 'up');
    if (mode === 'triggers' && connected && lease.held && lease.ageMs <= waited) return;
    throw new Error(`${replica.url} is at ${JSON.stringify({ mode, modeReason, lease, dependencies })}`);
  };
  await Promise.all(replicas.map((replica) => eventually(() => isWell(replica), RECOVERY_TIMEOUT_MS)));
}
