import pg from 'pg';
import { pino } from 'pino';
import { StampedCache } from '#cache';
import { systemClock } from '#changes';
import { Directory, mapSource } from '#directory';
import { factsOrigin, FactsReader, PermissionService } from '#permissions';
import type { Policy } from '#policy';
import { Store } from '#store';
import { loadConfig } from '../../apps/rolecall/src/config/load-config.js';
import { ChangeFeed } from '../../apps/rolecall/src/engine/changes/change-feed.js';
import { Database } from '../../apps/rolecall/src/engine/database/database.js';
import { LiveSource } from '../../apps/rolecall/src/engine/source/live-source.js';
import { migrate } from '../support/migrate.js';
import { runSql } from '../support/schema.js';
import { MAPPING } from './tables.js';

/** Migrates a database that has the tables, and opens the use cases on it under a policy that the caller may swap. */
export async function openService(url: string, policy: () => Policy) {
  const findSource = (db) => mapSource(db, MAPPING, 'source.yaml');
  await migrate(url, { source: findSource });
  await runSql(url, 'vacuum analyze');
  const database = await Database.open({ url, poolSize: 4, timeoutMs: 30_000 });
  const source = await findSource(database.db);
  const reader = new FactsReader(new Directory(database.db, source), () => true);
  // The feed is never started, so the cache has no lease and every check reads Postgres.
  const config = loadConfig({ DATABASE_URL: url }, { serving: false });
  const log = pino({ level: 'silent' });
  const feed = new ChangeFeed(config, database, await LiveSource.open(database, findSource, log), {
    log,
    readOnly: true,
  });
  const cache = new StampedCache({
    origin: factsOrigin(reader, policy, () => undefined),
    changes: feed.changes,
    clock: systemClock,
    prefix: config.redisPrefix,
    ttlMs: config.cacheTtlMs,
    staleIfErrorMs: 0,
    maxEntries: 1000,
    loads: { size: 500, concurrency: 2, queue: 20_000, waitMs: 30_000 },
  });
  const pool = new pg.Pool({ ...database.settings, max: 1 }).on('error', () => undefined);
  const close = async () => {
    cache.stop();
    await Promise.all([pool.end(), database.close()]);
  };
  const service = new PermissionService(policy, cache, reader, new Store(database.db));
  return { service, reader, pool, close, lease: feed.changes.lease };
}

/** Follows the cursors to the end. */
export async function allPages(list, request) {
  const pages = [];
  let cursor;
  do {
    const page = await list({ ...request, ...(cursor && { cursor }) });
    pages.push(page.data);
    cursor = page.nextCursor;
    if (pages.length > 2000) throw new Error('The list does not end.');
  } while (cursor !== null);
  return pages;
}
