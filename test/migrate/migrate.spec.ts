import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { migrate } from '#db';
import { eventually } from '../support/eventually.js';
import { startPgBouncer } from '../support/pgbouncer.js';
import { runSql } from '../support/schema.js';
import { startPostgres, type TestPostgres } from '../support/servers.js';
import { barrierCases } from './barrier.cases.js';
import { captureCases } from './capture.cases.js';
import { commandCases } from './command.cases.js';
import { catalog, connect, database, drain, member, PEOPLE, plainSchema } from './database.fixture.js';
import { definitionCases } from './definitions.cases.js';
import { departureCases } from './departures.cases.js';
import { downCases } from './down.cases.js';
import { mappedCases } from './mapped.cases.js';
import { successorCases } from './successors.cases.js';

let postgres: TestPostgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

const done = async (...args: Parameters<typeof migrate>) => (await migrate(...args)).map((step) => step.description);

const INDEXES = { indexes: true };

captureCases(() => postgres);
barrierCases(() => postgres);
commandCases(() => postgres);
mappedCases(() => postgres);
definitionCases(() => postgres);
departureCases(() => postgres);
successorCases(() => postgres);
downCases(() => postgres);

describe('migrate', () => {
  it('touches nothing the second time, and --down leaves the catalog as it was', async () => {
    const url = await database(postgres);
    await runSql(url, 'create index rolecall_mine on member ("createdAt")');
    const before = await catalog(url);
    await migrate(url, INDEXES);
    const migrated = await catalog(url, { versions: true });
    expect([...(await done(url)), ...(await done(url, INDEXES))]).toEqual([]);
    expect(await catalog(url, { versions: true })).toEqual(migrated);
    await migrate(url, { down: true });
    expect(await catalog(url)).toEqual(before);
    expect(await done(url, { down: true })).toEqual([]);
  });

  it('repairs missing, disabled and outdated triggers, and only those', async () => {
    const url = await database(postgres);
    await migrate(url);
    const right = await catalog(url);
    for (const damage of [
      'drop trigger rolecall_delete on member',
      'alter table member disable trigger rolecall_update',
      'alter table member enable trigger all',
      `create or replace trigger rolecall_truncate after truncate on member execute function rolecall.capture('id')`,
    ]) {
      await runSql(url, damage);
      expect(await done(url)).toEqual(['repair the triggers on public.member']);
      expect(await catalog(url)).toEqual(right);
    }
  });

  it('refuses a damaged or newer schema, and removes nothing that is not its own', async () => {
    const url = await database(postgres);
    await migrate(url);
    await runSql(url, `drop table rolecall.outbox; ${PEOPLE}`);
    await expect(migrate(url)).rejects.toThrow('lost its table outbox');
    await runSql(url, 'create table rolecall.notes ()');
    await expect(migrate(url, { down: true, dropData: true })).rejects.toThrow(
      'rolecall.notes depends on schema rolecall',
    );
    await migrate(url);
    await runSql(url, `select from rolecall.notes; insert into rolecall.migration values ('9999-later', '')`);
    await expect(migrate(url)).rejects.toThrow('A later version');
  });

  it('builds no index that an existing one makes needless, and does not count a partial one', async () => {
    const url = await database(postgres);
    await runSql(
      url,
      `drop index "member_userId_idx"; create unique index on member ("organizationId", "userId");
       create index on member ("userId") where role <> 'member'`,
    );
    const built = (await done(url, INDEXES)).filter((step) => step.startsWith('index'));
    expect(built).toEqual(['index public.member by userId and organizationId']);
  });

  it('finishes after a run that was cut off in an index build', async () => {
    const url = await database(postgres);
    const reader = await connect(url);
    await reader.query('begin isolation level repeatable read; select 1');
    const interrupted = expect(migrate(url, INDEXES)).rejects.toThrow('run it again');
    await eventually(async () => {
      const waiting = `select pg_terminate_backend(pid) from pg_stat_progress_create_index where phase = 'waiting for old snapshots'`;
      expect(await runSql(url, waiting)).toHaveLength(1);
    });
    await interrupted;
    await reader.end();
    expect(await done(url, INDEXES)).toEqual([
      expect.stringContaining('drop the unfinished index'),
      'index public.member by organizationId and userId',
    ]);
    expect(await runSql(url, 'select from pg_index where not indisvalid')).toEqual([]);
  });

  it('lets writers pass while a long transaction is in its way', async () => {
    const url = await database(postgres);
    await runSql(url, PEOPLE);
    const holder = await connect(url);
    await holder.query(`begin; update member set role = 'admin'`);
    await expect(migrate(url, { attempts: 1 })).rejects.toThrow(/public.member: another transaction kept a lock/);

    const running = done(url);
    await eventually(async () => expect(await runSql(url, 'select from pg_locks where not granted')).toHaveLength(1));
    await runSql(url, member('m2', 'u2', 'o2'));
    await holder.end();
    expect(await running).toContain('create the triggers on public.member');
  });

  it('does the work once when two runs start together, and works through PgBouncer', async () => {
    const url = await database(postgres);
    const before = await catalog(url);
    const runs = await Promise.all([done(url), done(url)]);
    expect(runs.filter((steps) => steps.length === 0)).toHaveLength(1);
    const migrated = await catalog(url);

    const pooler = await startPgBouncer(url);
    try {
      await migrate(pooler.url, { down: true });
      expect(await catalog(url)).toEqual(before);
      await migrate(pooler.url);
      expect(await catalog(url)).toEqual(migrated);
      expect(await done(url)).toEqual([]);
    } finally {
      await pooler.stop();
    }
  });

  it('covers partitions and inheritance children, later ones too', async () => {
    const url = await database(
      postgres,
      `${plainSchema('text', 'partition by list (organization_id)')}
       create table "Members A" partition of members for values in ('a'); create table guests () inherits (users)`,
    );
    await migrate(url);
    await runSql(url, `create table members_b partition of members for values in ('b')`);
    expect(await done(url, INDEXES)).toEqual(
      expect.arrayContaining([
        'create the triggers on public.members_b',
        'index public.members_b by user_id and organization_id',
      ]),
    );
    await runSql(url, `insert into "Members A" values ('u', 'a', 'staff'); insert into guests values ('g')`);
    expect(await drain(url)).toEqual(['g/*', 'u/a']);
    await runSql(url, `update members set organization_id = 'b'; delete from users`);
    expect(await drain(url)).toEqual(['g/*', 'u/a', 'u/b']);
    await migrate(url, { down: true, dropData: true });
    expect((await catalog(url)).join()).not.toContain('rolecall');
  });

  it('refuses a view whose tables are not listed', async () => {
    const url = await database(
      postgres,
      `${plainSchema('text')} alter table members rename to m; create view members as table m`,
    );
    await expect(migrate(url)).rejects.toThrow('The view members reads public.m: list it under watch');
  });
});
