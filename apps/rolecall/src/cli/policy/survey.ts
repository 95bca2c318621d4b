import { sql, type Kysely } from 'kysely';
import { Directory, type Source } from '#directory';
import type { Cohort, Sample } from '#policy';
import { STORE_FACTS } from '#store';
import { Database, describeDatabase } from '../../engine/database/database.js';
import { loadSource } from '../../engine/source/load-source.js';
import { requireVisibleRows } from '../../engine/source/resolve-source.js';
import { loadSettings } from '../settings.js';
import { cohortsQuery } from './cohorts.query.js';

const BATCH = 500;

/** Reads the database at `url`, or else the configured one, and says which on standard error. */
export async function surveyCohorts(url: string | undefined): Promise<Cohort[]> {
  const config = await loadSettings({ databaseUrl: url });
  console.error(`Counting in ${describeDatabase(config.databaseUrl)}.`);
  const database = await Database.open({ url: config.databaseUrl, poolSize: 1, timeoutMs: 0 });
  try {
    const source = await loadSource(database.db, config);
    await requireVisibleRows(database.barrierPool, source);
    const snapshot = database.db.transaction().setIsolationLevel('repeatable read').setAccessMode('read only');
    return await snapshot.execute((db) => readCohorts(db, source, Date.now()));
  } finally {
    await database.close();
  }
}

/** Postgres counts; one person of each standing is then loaded just as a check would load them. Needs a transaction. */
export async function readCohorts(db: Kysely<unknown>, source: Source, now: number): Promise<Cohort[]> {
  // Grants that `migrate --down` kept are in a schema with no outbox, and do not count.
  const probe = await sql<{ found: boolean; current: boolean }>`
    select to_regclass('rolecall.outbox') is not null as found, to_regproc('rolecall.depart') is not null as current`.execute(
    db,
  );
  const hasStore = probe.rows[0]?.found ?? false;
  const extension = probe.rows[0]?.current ? STORE_FACTS.current : STORE_FACTS.earlier;
  // Every row is wanted, and the planner has no statistics for these texts: a nested loop would be quadratic.
  await sql`select set_config('enable_nestloop', 'off', true), set_config('jit', 'off', true)`.execute(db);
  const { samples = [], cohorts = [] } = (await db.executeQuery(cohortsQuery(source, hasStore, now))).rows[0] ?? {};
  await sql`set local enable_nestloop to default`.execute(db);

  const directory = new Directory(db, source);
  const byId = new Map<number, Sample>();
  for (let start = 0; start < samples.length; start += BATCH) {
    const batch = samples.slice(start, start + BATCH);
    const subjects = batch.map(({ userId, organizationId }) => ({
      userId,
      organizationId: organizationId ?? undefined,
    }));
    const loaded = await directory.loadFacts(subjects, now, hasStore ? extension : undefined);
    for (const [index, { id, hasChildren }] of batch.entries()) {
      const facts = loaded[index]?.facts;
      if (facts) byId.set(id, { facts, hasChildren });
    }
  }
  return cohorts.map(({ users, samples: ids }) => ({ users, samples: ids.flatMap((id) => byId.get(id) ?? []) }));
}
