import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import pg from 'pg';
import { eventually } from './eventually.js';
import { startProxy, viaProxy } from './proxy.js';
import { createTables, insertMember, runSql } from './schema.js';
import { startPostgres, type TestPostgres } from './servers.js';

// A fault test proves nothing unless the fault really happens.
describe('the faults that tests inject', () => {
  let postgres: TestPostgres;
  beforeAll(async () => void (postgres = await startPostgres()));
  afterAll(() => postgres.stop());

  const isPending = (query: Promise<unknown>) => Promise.race([query.then(() => false), sleep(100, true)]);

  it('refuses connections once killed, and comes back with its data', async () => {
    const url = await postgres.createDatabase();
    await createTables(url);
    await insertMember(url, 'u1', 'o1', 'staff');
    await postgres.kill();
    await expect(runSql(url, 'select')).rejects.toThrow('ECONNREFUSED');
    await postgres.start();
    expect(await runSql(url, 'select role from member')).toEqual([{ role: 'staff' }]);
  });

  it('answers nothing on an open connection while frozen', async () => {
    const client = new pg.Client(postgres.url);
    await client.connect();
    postgres.freeze();
    const query = client.query('select 1 as one');
    expect(await isPending(query)).toBe(true);
    postgres.thaw();
    expect((await query).rows).toEqual([{ one: 1 }]);
    await client.end();
  });

  it('holds an answer in the proxy until released, and connects nobody while cut', async () => {
    const proxy = await startProxy(postgres.port);
    const url = viaProxy(postgres.url, proxy);
    const client = new pg.Client(url);
    await client.connect();
    proxy.hold();
    const query = client.query(`select 'late' as word`);
    await eventually(() => expect(String(proxy.held())).toContain('late'));
    expect(await isPending(query)).toBe(true);
    proxy.release();
    expect((await query).rows).toEqual([{ word: 'late' }]);
    await client.end();

    proxy.cut();
    await expect(runSql(url, 'select')).rejects.toThrow();
    proxy.restore();
    expect(await runSql(url, 'select 1 as one')).toEqual([{ one: 1 }]);
    await proxy.stop();
  });
});
