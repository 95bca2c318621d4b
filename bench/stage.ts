import { startNats, startPostgres, startRedis } from '../test/support/servers.js';
import { seed, SMALL } from './dataset.js';
import type { Machine } from './machine.js';

/** Private Postgres, Redis and NATS, with the data set and its triggers. */
export async function setStage(machine: Machine) {
  const [postgres, redis, nats] = await Promise.all([startPostgres(), startRedis(), startNats()]);
  machine.onEnd(() => Promise.all([postgres.stop(), redis.stop(), nats.stop()]));
  await seed(postgres.url, SMALL);
  return { machine, postgres, nats, env: { DATABASE_URL: postgres.url, REDIS_URL: redis.url, NATS_URL: nats.url } };
}

export type Stage = Awaited<ReturnType<typeof setStage>>;
