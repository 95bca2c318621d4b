import { describe, expect, it } from '@jest/globals';
import { migrate } from '#db';
import pg from 'pg';
import { PostgresOutbox } from '#changes';
import { PreparedPool } from '../../apps/rolecall/src/engine/database/prepared-pool.js';
import { startPgBouncer } from '../support/pgbouncer.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { connect, database, drain } from './database.fixture.js';

export function barrierCases(server: () => TestPostgres) {
  async function withOutbox(use: (outbox: PostgresOutbox, url: string) => Promise<void>) {
    const url = await database(server());
    await migrate(url);
    const client = await connect(url);
    const table = { schema: 'public', name: 'member' };
    const watches = [{ table, userId: 'userId', organizationId: 'organizationId', columns: ['role'] }];
    const outbox = new PostgresOutbox(client, { watches, sourceFingerprint: '', readOnly: false });
    await use(outbox, url).finally(() => client.end());
  }

  describe("the database's side of a barrier", () => {
    it('removes the rows that it read, and spares one whose id was reused', () =>
      withOutbox(async (outbox, url) => {
        await runSql(url, `insert into rolecall.outbox (user_id) values ('kept'), ('lost')`);
        const { rows } = await outbox.read('stream');
        expect(rows.map(({ change }) => change.userId)).toEqual(['kept', 'lost']);
        await runSql(
          url,
          `delete from rolecall.outbox where user_id = 'lost';
           insert into rolecall.outbox (id, user_id) overriding system value values (${rows[1].id}, 'new')`,
        );
        await outbox.remove(rows);
        expect(await drain(url)).toEqual(['new/*']);
      }));

    it('sees DDL from a transaction that was already open at the last reading', () =>
      withOutbox(async (outbox, url) => {
        const writer = await connect(url);
        await writer.query('begin; alter table member disable trigger rolecall_update');
        expect((await outbox.read('stream')).mode).toBe('triggers');
        expect((await outbox.read()).mode).toBe('triggers');
        await writer.query('commit').finally(() => writer.end());
        expect((await outbox.read()).mode).toBe('direct');
      }));
  });

  describe('prepared statements', () => {
    const PREPARED = 'select count(*)::int as n from pg_prepared_statements';

    it.each([
      [true, 1],
      [false, 0],
    ])('are kept by a session only if asked for (%s)', async (prepares, n) => {
      const pool = new pg.Pool({ connectionString: server().url, max: 1 });
      const prepared = new PreparedPool(pool, prepares);
      try {
        await prepared.query(PREPARED);
        expect((await prepared.query(PREPARED)).rows).toEqual([{ n }]);
      } finally {
        await pool.end();
      }
    });

    it('are planned again after a slow run', async () => {
      const pool = new pg.Pool({ connectionString: await server().createDatabase(), max: 1 });
      const prepared = new PreparedPool(pool, true);
      // An immutable function is called while planning, and its result is kept in the plan.
      const slow = async () => (await prepared.query('select plan_id(), pg_sleep(0.05)')).rows;
      try {
        await pool.query(`create function plan_id() returns uuid immutable language sql as 'select gen_random_uuid()'`);
        expect(await slow()).not.toEqual(await slow());
      } finally {
        await pool.end();
      }
    });

    it('are given up, with no failure, behind a pooler that was not detected', async () => {
      const pooler = await startPgBouncer(server().url);
      const pool = new pg.Pool({ connectionString: pooler.url, max: 4 });
      const prepared = new PreparedPool(pool, true);
      const numbers = Array.from({ length: 40 }, (_, n) => n);
      try {
        const results = await Promise.all(numbers.map((n) => prepared.query('select $1::int as n', [n])));
        expect(results.map(({ rows }) => rows)).toEqual(numbers.map((n) => [{ n }]));
      } finally {
        await pool.end();
        await pooler.stop();
      }
    });
  });
}
