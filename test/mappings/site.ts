import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import pg from 'pg';
import { pino } from 'pino';
import type { Subject } from '#cache';
import type { Change } from '#changes';
import { mapSource } from '#directory';
import { loadConfig } from '../../apps/rolecall/src/config/load-config.js';
import { openEngine } from '../../apps/rolecall/src/engine/open-engine.js';
import { migrate } from '../support/migrate.js';
import { POLICY } from './reference.js';

export type Site = Awaited<ReturnType<typeof openSite>>;

/**
 * Makes the tables in the schema `app`, in place of the last ones, migrates, and starts an engine. Only the triggers
 * tell it of a change: the verifier is off, and no entry reaches its TTL.
 */
async function openSite(url: string, { ddl, mapping, policy: rules = POLICY, env = {} }, closers) {
  const connect = async () => {
    const client = new pg.Client(url);
    closers.push(() => client.end());
    await client.connect();
    return client;
  };
  const client = await connect();
  await client.query(`drop schema if exists app cascade; create schema app; ${ddl}`);
  const folder = await mkdtemp(join(tmpdir(), 'rolecall-mappings-'));
  closers.push(() => rm(folder, { recursive: true }));
  const [source, policy] = [join(folder, 'source.json'), join(folder, 'policy.json')];
  await Promise.all([writeFile(source, JSON.stringify(mapping)), writeFile(policy, JSON.stringify(rules))]);
  await migrate(url, { source: (db) => mapSource(db, JSON.stringify(mapping), 'source.json') });

  const settings = {
    DATABASE_URL: url,
    ROLECALL_SOURCE: source,
    ROLECALL_POLICY: policy,
    ROLECALL_VERIFY_RATE: '0',
    ROLECALL_MAX_STALENESS: '60s',
    ROLECALL_DATABASE_TIMEOUT: '30s',
    ...env,
  };
  const engine = await openEngine(loadConfig(settings, { serving: false }), pino({ level: 'silent' }));
  closers.push(() => engine.close());
  const { feed, cache, permissions: service, reader } = engine['parts'];
  await feed.start(() => Promise.resolve([]));
  const heard: Change[] = [];
  feed.changes.follower.onApplied(({ changes }) => void heard.push(...changes));

  return {
    client,
    connect,
    service,
    cache,
    directory: reader.directory,
    /** Resolves once every commit is known, with the changes that the outbox has given since the last call. */
    async catchUp() {
      expect([await feed.changes.sync(), feed.changes.mode]).toEqual([true, 'triggers']);
      return heard.splice(0);
    },
    isCached(subject: Subject) {
      const entry = cache.memory.about(subject);
      return entry !== undefined && cache.memory.isCurrent(entry, Date.now());
    },
  };
}

export async function withSite(url: string, setting, use: (site: Site) => Promise<void>) {
  const closers: (() => Promise<unknown>)[] = [];
  try {
    await use(await openSite(url, setting, closers));
  } finally {
    for (const close of closers.reverse()) await close();
  }
}
