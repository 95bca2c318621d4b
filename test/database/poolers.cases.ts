import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { describe, expect, it } from '@jest/globals';
import { Database } from '../../apps/rolecall/src/engine/database/database.js';
import { eventually } from '../support/eventually.js';
import { startPgBouncer } from '../support/pgbouncer.js';
import { freePort } from '../support/ports.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { as, SERVICE } from '../support/service-role.js';
import { ask } from './in-process.js';
import { CHECK, migrated, own, replicaOn, session, warmUp } from './world.js';

const SETTINGS = `select current_setting('statement_timeout') as timeout, current_setting('transaction_isolation') as isolation`;

/** Passes connections on to Postgres, but refuses in these words any that has start-up options. */
async function startFussyProxy(url: string, code: string, words: string) {
  const fields = Buffer.from(`SFATAL\0C${code}\0M${words}\0\0`);
  const refusal = Buffer.concat([Buffer.from([69, 0, 0, 0, fields.length + 4]), fields]);
  const server = createServer((client) => {
    client.on('error', () => undefined);
    client.once('data', (greeting) => {
      if (/options|statement_timeout/.test(greeting.toString())) return void client.end(refusal);
      const upstream = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => client.destroy());
      upstream.write(greeting);
      client
        .on('close', () => upstream.destroy())
        .pipe(upstream)
        .pipe(client);
    });
  });
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { url: Object.assign(new URL(url), { port: String(port) }).href, close: () => void server.close() };
}

export function poolerCases(postgres: () => TestPostgres) {
  const open = (url: string) => own(Database.open({ url, poolSize: 1, timeoutMs: 7000 }));
  const serializable = async () => {
    const url = await postgres().createDatabase();
    await runSql(
      url,
      `alter database ${new URL(url).pathname.slice(1)} set default_transaction_isolation = serializable`,
    );
    return url;
  };
  const OURS = [{ timeout: '7s', isolation: 'read committed' }];

  describe('behind a pooler', () => {
    it.each([
      ['refuses start-up options', []],
      ['drops them in silence', ['ignore_startup_parameters = options, statement_timeout']],
    ])('that %s, statements have their limits, and leave none behind', async (_name, settings) => {
      const pooler = await own(startPgBouncer(await serializable(), settings));
      const database = await open(pooler.url);
      expect(database.pooled).toBe(true);
      await expect(database.barrierPool.query('select 1 / 0')).rejects.toThrow('division by zero');
      expect((await database.barrierPool.query(SETTINGS)).rows).toEqual(OURS);
      const inTransaction = await database.db
        .transaction()
        .setIsolationLevel('read committed')
        .execute((db) => db.executeQuery({ sql: SETTINGS, parameters: [], query: { kind: 'RawNode' }, queryId: {} }));
      expect(inTransaction.rows).toEqual(OURS);
      for (let n = 0; n < 2; n++)
        expect(await runSql(pooler.url, SETTINGS)).toEqual([{ timeout: '0', isolation: 'serializable' }]);
    });

    it.each([
      ['0A000', 'Feature not supported: RDS Proxy currently doesn’t support command-line options.'],
      ['XX000', 'No.'],
    ])('that refuses options with %s, a replica starts', async (code, words) => {
      const proxy = await own(startFussyProxy(await migrated(postgres()), code, words));
      await warmUp(await replicaOn(proxy.url));
    });

    it('in statement mode, a replica starts and answers', async () => {
      const pooler = await own(startPgBouncer(as(await migrated(postgres()), SERVICE), ['pool_mode = statement']));
      await warmUp(await replicaOn(pooler.url));
    });

    it('a locked table never ties up more backends than the pool', async () => {
      const url = await migrated(postgres());
      const pooler = await own(startPgBouncer(as(url, SERVICE), ['default_pool_size = 30']));
      const replica = await replicaOn(pooler.url, {
        ROLECALL_DATABASE_TIMEOUT: '400ms',
        ROLECALL_DATABASE_POOL_SIZE: '4',
      });
      const [locker, watcher] = [await session(url), await session(url)];
      await locker.query('begin; lock table member');
      let most = 0;
      for (let round = 0; round < 6; round++) {
        const list = () => replica.permissions.listMembers({ organizationId: 'o1' }).catch((error) => error.code);
        const outcomes = await Promise.all([ask(replica, { ...CHECK, consistency: 'strong' }), list(), list()]);
        expect(outcomes).toEqual(outcomes.map(() => expect.stringMatching(/^unavailable/)));
        const { rowCount } = await watcher.query('select from pg_locks where not granted');
        most = Math.max(most, rowCount!);
      }
      expect(most).toBeLessThanOrEqual(4);
      await eventually(async () =>
        expect((await watcher.query('select from pg_locks where not granted')).rows).toEqual([]),
      );
      await locker.query('rollback');
      await warmUp(replica);
    });
  });

  it('keeps its own limits beside the options in a URL', async () => {
    const database = await open(
      `${await serializable()}?options=-c%20search_path%3Dapp&statement_timeout=0&sslmode=disable`,
    );
    expect(database.pooled).toBe(false);
    expect((await database.barrierPool.query(`${SETTINGS}, current_setting('search_path') as path`)).rows).toEqual([
      { ...OURS[0], path: 'app' },
    ]);
  });
}
