import type { Logger } from 'pino';
import { RedisStore, StampedCache } from '#cache';
import {
  ChangeTracker,
  JetStreamStream,
  LocalStream,
  NatsLink,
  natsOptions,
  PostgresOutbox,
  systemClock,
  type ChangeStream,
} from '#changes';
import { describeSource, detectSource, Directory } from '#directory';
import { factsOrigin, PermissionService } from '#permissions';
import { loadPolicy, type Policy } from '#policy';
import type { Config } from '../config/config.js';
import { eventTypes } from '../events/subjects.js';
import { packageFile } from '../package-file.js';
import { Core } from './core.js';
import { Database } from './database.js';
import { readDocument } from './read-document.js';
import { UnknownRoles } from './unknown-roles.js';

export interface CoreOptions {
  /** Leaves the outbox alone, and so runs on events only. */
  readonly readOnly?: boolean;
}

const MIN_RETENTION_MS = 15 * 60_000;

function openStream(config: Config, nats: NatsLink | undefined): ChangeStream {
  if (!nats) return new LocalStream();
  return new JetStreamStream(nats, {
    name: config.natsStream,
    ownSubject: `${config.natsPrefix}.changes`,
    eventSubjects: [...eventTypes(config).keys()],
    retentionMs: Math.max(MIN_RETENTION_MS, 2 * config.cacheTtlMs),
  });
}

/** Needs Postgres to be up, to learn the tables. Redis and NATS may come later. The event transport starts it. */
export async function openCore(config: Config, log: Logger, _options: CoreOptions = {}): Promise<Core> {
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

  const nats = config.natsUrl === undefined ? undefined : new NatsLink(natsOptions(config.natsUrl));
  const redis = config.redisUrl === undefined ? undefined : new RedisStore(config.redisUrl, log);
  await Promise.all([nats?.open(), redis?.open()]);

  const changes = new ChangeTracker({
    stream: openStream(config, nats),
    outbox: new PostgresOutbox(database.createPool(1), source.fingerprint),
    clock: systemClock,
    log,
    boundMs: config.maxStalenessMs,
  });
  const directory = new Directory(database.db, source);
  const unknownRoles = new UnknownRoles(log);
  const cache = new StampedCache({
    origin: factsOrigin(directory, policy, (names) => unknownRoles.note(names)),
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

  return new Core({ config, permissions, policy, changes, cache, nats, redis, unknownRoles }, async () => {
    cache.stop();
    await changes.stop();
    redis?.close();
    await Promise.all([nats?.close(), database.close()]);
  });
}
