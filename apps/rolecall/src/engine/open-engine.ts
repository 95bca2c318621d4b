import type { Logger } from 'pino';
import { RedisStore, StampedCache, Verifier } from '#cache';
import { systemClock } from '#changes';
import { describeSource, Directory } from '#directory';
import { factsOrigin, FactsReader, PermissionService } from '#permissions';
import type { Policy } from '#policy';
import { Store } from '#store';
import type { Config } from '../config/config.js';
import { packageFile } from '../config/package-file.js';
import { natsConnection, redisTls } from '../config/peer-options.js';
import { ChangeFeed } from './changes/change-feed.js';
import { Database } from './database/database.js';
import { Engine } from './engine.js';
import { PolicyFile } from './policy/policy-file.js';
import { findUnmappedTypes } from './policy/unmapped-types.js';
import { DataProblems } from './source/data-problems.js';
import { LiveSource } from './source/live-source.js';
import { sourceFinder } from './source/load-source.js';

export interface EngineOptions {
  /** Leaves the outbox alone, and so runs on events only. */
  readonly readOnly?: boolean;
}

/** Fewer batches at once are larger, and so cheaper for each check. With two, a slow one does not hold up the rest. */
const CONCURRENT_LOADS = 2;

const MISMATCH =
  'A cached permission set differed from Postgres, so some write was never announced. Every replica now forgets it.';

/** Needs Postgres to be up, to learn the tables. Redis and NATS may come later. The event transport starts it. */
export async function openEngine(
  config: Config,
  log: Logger,
  { readOnly = false }: EngineOptions = {},
): Promise<Engine> {
  // First, so that a bad certificate ends the start with nothing open.
  const nats = config.natsUrl === undefined ? undefined : natsConnection(config.natsUrl, config, log);
  const tls = redisTls(config, log);
  const policyPath = config.policyPath ?? packageFile('policies/default.yaml');
  const policyFile = await PolicyFile.open(policyPath, log);
  const policy = (): Policy => policyFile.current();

  const findSource = await sourceFinder(config);
  const { databaseUrl: url, databasePoolSize: poolSize, databaseTimeoutMs: timeoutMs } = config;
  // Half the connections are for facts, so that lists and admin calls find one however many checks miss.
  const forFacts = Math.ceil(poolSize / 2);
  const database = await Database.open({ url, poolSize: Math.max(1, poolSize - forFacts), timeoutMs });
  const source = await LiveSource.open(database, findSource, log).catch(async (error: unknown) => {
    await database.close();
    throw error;
  });
  // The tables may change while the replica runs, but the mapping's types do not.
  const mapped = source.resolved().source;
  log.info({ policy: policyPath, policyVersion: policy().version }, describeSource(mapped));
  const warnOfUnmappedTypes = (): void => {
    for (const { type, message, fix } of findUnmappedTypes(policy(), mapped)) {
      log.warn({ policy: policyPath, type }, `${message} ${fix} A change to the mapping needs a restart.`);
    }
  };
  warnOfUnmappedTypes();

  const feed = new ChangeFeed(config, database, source, { log, readOnly, nats });
  const { changes } = feed;
  source.feed = feed;
  const redis = config.redisUrl === undefined ? undefined : new RedisStore(config.redisUrl, log, { tls });
  await Promise.all([feed.nats?.open(), redis?.open()]);

  const directory = new Directory(database.db, source, database.createLookupPool(forFacts));
  const reader = new FactsReader(directory, () => feed.hasStore());
  const store = new Store(database.db);
  const problems = new DataProblems(log);
  const origin = factsOrigin(reader, policy, (unknownRoles, others) => problems.note(unknownRoles, others));
  const cache = new StampedCache({
    origin,
    changes,
    clock: systemClock,
    store: redis,
    skipsStore: (userId) => feed.isWaiting(userId),
    prefix: config.redisPrefix,
    ttlMs: config.cacheTtlMs,
    staleIfErrorMs: config.staleIfErrorMs,
    maxEntries: config.cacheMaxEntries,
    loads: { size: 500, concurrency: Math.min(CONCURRENT_LOADS, forFacts), queue: 20_000, waitMs: timeoutMs },
  });
  feed.isCached = (userId) => cache.memory.hasUser(userId);
  const permissions = new PermissionService(policy, cache, reader, store);

  const verifier = new Verifier({
    memory: cache.memory,
    origin,
    changes,
    clock: systemClock,
    perSecond: config.verifyRate,
    onMismatch: (subject) => log.warn(subject, MISMATCH),
  });
  verifier.start();
  policyFile.watch(warnOfUnmappedTypes);

  return new Engine(
    { config, permissions, policy, policyFile, source, feed, cache, verifier, redis, reader, store, problems },
    async () => {
      policyFile.close();
      verifier.stop();
      cache.stop();
      redis?.close();
      await feed.stop();
      await database.close();
    },
  );
}
