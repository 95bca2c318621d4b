import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import type pg from 'pg';
import { migrate, planMigration } from '#db';
import type { Engine } from '../../apps/rolecall/src/engine/index.js';
import { loadSource } from '../../apps/rolecall/src/engine/source/load-source.js';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { connect } from '../migrate/database.fixture.js';
import type { PostgresVersion } from '../support/postgres-versions.js';
import { runSql } from '../support/schema.js';
import { startPostgres, type TestPostgres } from '../support/servers.js';
import { as, SERVICE } from '../support/service-role.js';
import { ask, openReplica, startInProcess } from './in-process.js';
import { LAYOUTS, OTHER_TABLES, seed, type Layout } from './layouts.js';
import { STATEMENTS, type Statement } from './statements.js';

const CHECKS = [
  { userId: 'ann', organizationId: 'acme', permission: 'org:manage' },
  { userId: 'cy', organizationId: 'acme', permission: 'org:manage' },
  { userId: 'bob', organizationId: 'acme', permission: 'data:write' },
  { userId: 'ann', organizationId: 'gamma', permission: 'org:manage' },
];

const askAll = (engine: Engine, more = {}) => Promise.all(CHECKS.map((check) => ask(engine, { ...check, ...more })));

/** A statement that names no member table is the same on every layout, so it runs on the first. */
function applies({ since = 0, only, sql, before = '' }: Statement, layout: Layout, version: number) {
  const namesMembers = /\$t\b|\$leaf|member/.test(`${sql} ${before}`);
  return since <= version && (only ? only(layout) : namesMembers || layout === LAYOUTS[0]);
}

/** The application's database, as its owner `app` sees it. */
class Application {
  private constructor(
    readonly url: string,
    private readonly client: pg.Client,
    private readonly layout: Layout,
    private readonly server: { version: number; dataDir: string },
  ) {}

  static async create(postgres: TestPostgres, version: number, layout: Layout) {
    const url = await postgres.createDatabase();
    const application = new Application(url, await connect(url), layout, { version, dataDir: postgres.dataDir });
    await application.run('grant create on database $database to app, lodger', { superuser: true });
    await application.rebuild();
    return application;
  }

  async rebuild() {
    await this.run(
      `drop schema if exists public, attic cascade; alter database $database reset all;
       alter role ${SERVICE} nobypassrls; revoke bound from ${SERVICE}`,
      { superuser: true },
    );
    await this.run(`create schema public; grant usage on schema public to public;
      alter default privileges in schema public grant select on tables to ${SERVICE};
      ${OTHER_TABLES} ${this.layout.tables(this.server.version)}; ${seed(this.layout)}`);
  }

  async refill() {
    await this.run(`delete from $t; delete from "user"; delete from organization; ${seed(this.layout)}`);
  }

  async run(sql: string, { superuser = false }: { superuser?: boolean } = {}) {
    const text = sql
      .replaceAll('$leaf', this.layout.leaf)
      .replace(/\$t\b/g, this.layout.named)
      .replaceAll('$database', new URL(this.url).pathname.slice(1))
      .replaceAll('$file', join(this.server.dataDir, 'rows.copy'));
    await this.client.query(`set role ${superuser ? 'none' : 'app'}`);
    return [await this.client.query(text)].flat();
  }

  /** All that the application can tell of how the statement went. */
  async outcomeOf(statement: Statement) {
    const seen: unknown[] = [];
    // A write to a table that has lost its role column is told that it is not in the audit log.
    const note = ({ severity, message }) => severity === 'WARNING' && !statement.refuses && seen.push(message);
    this.client.on('notice', note);
    let failed = false;
    try {
      for (const sql of [statement.sql].flat()) {
        for (const { command, rowCount, rows } of await this.run(sql, statement))
          seen.push({ command, rowCount, rows });
      }
    } catch (error) {
      failed = true;
      seen.push(error.message);
    }
    this.client.off('notice', note);
    const [left] = await this.run('select * from $t order by id', { superuser: true }).catch(() => []);
    return { failed, seen, rows: left?.rows };
  }

  close() {
    return this.client.end();
  }
}

/** Every kind of statement on every layout, with the verifier off. */
export function statementSuite(version: PostgresVersion) {
  const folder = createTempFolder('layouts');
  let postgres: TestPostgres;
  beforeAll(async () => {
    postgres = await startPostgres({ version, settings: ['max_prepared_transactions=2'] });
    await runSql(
      postgres.url,
      `create role app login; create role lodger login; create role bound; create role ${SERVICE} login`,
    );
  });
  afterAll(() => Promise.all([postgres.stop(), folder.remove()]));

  describe.each(LAYOUTS)(`Postgres ${version}, $name`, (layout) => {
    const sourcePath = layout.mapping && join(folder.path, 'source.yaml');
    // With so long a bound, a slow machine cannot end the lease. The test runs the barriers itself.
    const env = { ROLECALL_SOURCE: sourcePath, ROLECALL_MAX_STALENESS: '1m' };
    let watched: Application, bare: Application, warm: Engine, uncached: Engine;
    let installation: string;
    let altered = false;

    beforeAll(async () => {
      if (sourcePath) writeFileSync(sourcePath, layout.mapping!);
      watched = await Application.create(postgres, version, layout);
      bare = await Application.create(postgres, version, layout);
      const url = as(watched.url, layout.migrator ?? 'app');
      const goal = { grant: SERVICE, indexes: !layout.migrator, source: (db) => loadSource(db, { sourcePath }) };
      await migrate(url, goal);
      // What `migrate` does to new tables, kept as a script because planning it for each case would take too long.
      await watched.rebuild();
      const steps = await planMigration(url, goal);
      const statements = steps.flatMap((step) => step.statements).map((text) => text.replace(' concurrently', ''));
      installation = `set local role ${layout.migrator ?? 'app'}; ${statements.join(';')}`;
      await watched.run(installation, { superuser: true });
      warm = await startInProcess(as(watched.url, SERVICE), env);
      uncached = await openReplica(as(watched.url, SERVICE), env);
    });
    afterAll(() => Promise.all([warm?.close(), uncached?.close(), watched?.close(), bare?.close()]));

    async function prepare(statement: Statement) {
      for (const application of [bare, watched]) await (altered ? application.rebuild() : application.refill());
      if (altered) await watched.run(installation, { superuser: true });
      altered = !statement.rowsOnly;
      await warm.changes.sync();
      expect([warm.changes.mode, warm.changes.modeReason]).toEqual(['triggers', undefined]);
    }

    /** The answer that the statement is to change is the old one, and comes from memory if anything may be cached. */
    async function fillCache({ gives }: Statement) {
      await warm.changes.sync();
      await askAll(warm);
      const { hit } = warm.status().cache.memory;
      const [ann, cy] = await askAll(warm);
      expect(gives ? cy !== 'granted' : ann === 'granted').toBe(true);
      if (warm.changes.mode === 'triggers') expect(warm.status().cache.memory.hit).toBe(hit + CHECKS.length);
    }

    async function askFresh() {
      const fresh = await openReplica(as(watched.url, SERVICE), env).catch((error: Error) => error);
      if ('message' in fresh) return CHECKS.map(() => `unavailable: ${fresh.message}`);
      return askAll(fresh).finally(() => fresh.close());
    }

    it.each(STATEMENTS.filter((statement) => applies(statement, layout, version)))('$name', async (statement) => {
      await prepare(statement);
      const run = async (application: Application) => {
        if (statement.before) await application.run(statement.before, statement);
        if (application === watched) await fillCache(statement);
        return application.outcomeOf(statement);
      };
      const expected = await run(bare);
      if (statement.superuser) await runSql(postgres.url, `revoke bound from ${SERVICE}`);
      if (statement.superuser) await warm.changes.sync();
      expect(await run(watched)).toEqual(expected);

      const strong = await askAll(warm, { consistency: 'strong' });
      // The bound passes with a barrier.
      await warm.changes.sync();
      const fresh = await (statement.rowsOnly ? askAll(uncached) : askFresh());
      expect({ strong, bounded: await askAll(warm) }).toEqual({ strong: fresh, bounded: fresh });

      const [ann, cy] = fresh;
      expect(expected).toMatchObject({ failed: false });
      if (statement.refuses) expect([ann, warm.ready()]).toEqual([expect.stringMatching(statement.refuses), false]);
      else if (statement.gives) expect(cy).toBe('granted');
      else if (statement.keeps) expect(ann).toBe('granted');
      else expect(ann).not.toMatch(/^(granted|unavailable)/);
    });
  });
}
