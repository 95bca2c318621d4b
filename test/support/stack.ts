import { expect } from '@jest/globals';
import type { Env } from './cli.js';
import { eventually } from './eventually.js';
import { startReplica, type Replica } from './replica.js';
import { createTables } from './schema.js';
import { startNats, startPostgres, startRedis } from './servers.js';

/** Private Postgres, Redis and NATS, and the replicas started on them. `stop` ends them all. */
export async function startStack({ tables = true } = {}) {
  const [postgres, redis, nats] = await Promise.all([startPostgres(), startRedis(), startNats()]);
  const url = await postgres.createDatabase();
  if (tables) await createTables(url);
  const env = { DATABASE_URL: url, REDIS_URL: redis.url, NATS_URL: nats.url };
  const replicas: Replica[] = [];
  return {
    postgres,
    redis,
    nats,
    url,
    env,
    async replica(more: Env = {}) {
      const replica = await startReplica({ ...env, ...more });
      replicas.push(replica);
      return replica;
    },
    async stop() {
      await Promise.all(replicas.map((replica) => replica.kill()));
      await Promise.all([postgres.stop(), redis.stop(), nats.stop()]);
    },
  };
}

export type Stack = Awaited<ReturnType<typeof startStack>>;

export const status = async (replica: Replica) => (await replica.request('GET', '/v1/status')).body;

/** Asks until each replica gives this answer from memory. */
export async function warm(replicas: Replica[], check: object, allowed: boolean) {
  for (const replica of replicas) {
    await eventually(async () => {
      const before = (await status(replica)).cache.memory.hit;
      expect((await replica.check(check)).body.allowed).toBe(allowed);
      expect((await status(replica)).cache.memory.hit).toBeGreaterThan(before);
    });
  }
}

/** Waits until each replica gives this reason. */
export async function comeToAnswer(replicas: Replica[], check: object, reason: string) {
  for (const replica of replicas) {
    await eventually(async () => expect((await replica.check(check)).body.reason).toBe(reason));
  }
}

/** The verifier would heal, and so hide, a change that an event or a barrier had missed. */
export const UNVERIFIED = { ROLECALL_VERIFY_RATE: '0' };
