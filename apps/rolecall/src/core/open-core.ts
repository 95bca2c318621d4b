import type { Logger } from 'pino';
import { RedisStore, StampedCache, Verifier } from '#cache';
import { systemClock } from '#changes';
import { describeSource, detectSource, Directory } from '#directory';
import { factsOrigin, PermissionService } from '#permissions';
import { loadPolicy, type Policy } from '#policy';
import type { Config } from '../config/config.js';
import { packageFile } from '../package-file.js';
import { ChangeFeed } from './change-feed.js';
import { Core } from './core.js';
import { Database } from './database.js';
import { readDocument } from './read-document.js';
import { UnknownRoles } from './unknown-roles.js';

export interface CoreOptions {
  /** Leaves the outbox alone, and so runs on events only. */
  readonly readOnly?: boolean;
}

const MISMATCH =
  'A cached permission set differed from Postgres, so some write was never announced. Every replica now forgets it.';

/** Needs Postgres to be up, to learn the tables. Redis and NATS may come later. The event transport starts it. */
export async function openCore(config: Config, log: Logger, { readOnly = false }: CoreOptions = {}): Promise<Core> {
  const policyPath = config.policyPath ?? packageFile('policies/default.yaml');
  const loaded = loadPolicy(await readDocument(policyPath), policyPath);
  const policy = (): Policy => loaded;

  const { databaseUrl: url, databasePoolSize: poolSize, databaseTimeoutMs: timeoutMs } = config;
  const database = await Database.open({ url, poolSize, timeoutMs });
  const source = await detectSource(database.db).catch(async (error: unknown) => {
    await database.close();
    throw error;
  });
  log.info({ policy: policyPath, policyVersion: loaded.version }, describeSource(source));

  const feed = new ChangeFeed(config, database, source, { log, readOnly });
  const { changes } = feed;
  const redis = config.redisUrl === undefined ? undefined : new RedisStore(config.redisUrl, log);
  await Promise.all([feed.nats?.open(), redis?.open()]);

  const directory = new Directory(database.db, source);
  const unknownRoles = new UnknownRoles(log);
  const origin = factsOrigin(directory, policy, (names) => unknownRoles.note(names));
  const cache = new StampedCache({
    origin,
    changes,
    clock: systemClock,
    store: redis,
    prefix: config.redisPrefix,
    ttlMs: config.cacheTtlMs,
    staleIfErrorMs: config.staleIfErrorMs,
    maxEntries: config.cacheMaxEntries,
    // Half the pool, so that lists and admin calls find a connection however many checks miss.
    loads: { size: 500, concurrency: Math.ceil(poolSize / 2), queue: 20_000, waitMs: timeoutMs },
  });
  const permissions = new PermissionService(policy, cache, directory);

  const verifier = new Verifier({
    memory: cache.memory,
    origin,
    changes,
    clock: systemClock,
    perSecond: config.verifyRate,
    onMismatch: (subject) => log.warn(subject, MISMATCH),
  });
  verifier.start();

  return new Core({ config, permissions, policy, feed, cache, verifier, redis, unknownRoles }, async () => {
    verifier.stop();
    cache.stop();
    redis?.close();
    await feed.stop();
    await database.close();
  });
}
