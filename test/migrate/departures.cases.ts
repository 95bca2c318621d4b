import { describe, expect, it } from '@jest/globals';
import { migrate, Session } from '#db';
import { mapSource } from '#directory';
import { compareRows, readRowMark } from '../../libs/tokens/src/row-mark.js';
import { own } from '../database/world.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { connect, database } from './database.fixture.js';

const PLAIN = 'preset: none\nusers: { table: users }';
const ADD = 'insert into users (id) values (1)';

/** Each has no creation time, and is written through `users`. */
const LAYOUTS = {
  'an ordinary table': ['create table users (id int primary key, name text)', PLAIN],
  'a partitioned table': [
    `create table users (id int primary key, name text) partition by list (id);
     create table ones partition of users for values in (1); create table others partition of users default`,
    PLAIN,
  ],
  'a view': [
    `create table accounts (number int primary key, name text); create table notes (account int);
     create view users as select number as id, name from accounts where number not in (select -account from notes)`,
    `${PLAIN}\nwatch: [{ table: accounts, userId: number }, { table: notes, userId: account }]`,
  ],
};

export function departureCases(postgres: () => TestPostgres) {
  async function start([schema, mapping]: string[]) {
    const url = await database(postgres(), `${schema}; ${ADD}`);
    const goal = { source: (db) => mapSource(db, mapping, 'source.yaml') };
    await migrate(url, goal);
    const session = await own(Session.open(url));
    const mark = async () =>
      readRowMark((text, values) => session.rows(text, values), await goal.source(session.db), 'user', '1');
    /** Whether user 1 is the same one after the change. */
    const after = async (change: string | (() => Promise<unknown>)) => {
      const before = await mark();
      await (typeof change === 'string' ? session.client.query(change) : change());
      return compareRows(before, await mark());
    };
    return { url, goal, after };
  }

  describe('a row and its successor', () => {
    it.each(Object.entries(LAYOUTS))('are told apart in %s with no creation time', async (name, layout) => {
      const { url, goal, after } = await start(layout);
      const table = name === 'a view' ? 'accounts' : 'users';
      for (const [change, expected] of [
        [`update users set name = 'new', id = id`, 'same'],
        ['insert into users (id) values (2); delete from users where id = 2', 'same'],
        ['begin; delete from users; rollback', 'same'],
        [`vacuum full ${table}`, 'same'],
        ...(name === 'a view' ? [['insert into notes values (1); delete from notes', 'same']] : []),
        [`delete from users; ${ADD}`, 'other'],
        [`truncate ${table}; ${ADD}`, 'other'],
        [`update users set id = 3; ${ADD}`, 'other'],
        [`set local session_replication_role = replica; delete from users; ${ADD}`, 'other'],
        [
          `alter table ${table} disable trigger all; delete from users; ${ADD}; alter table ${table} enable trigger all`,
          'unknown',
        ],
      ]) {
        expect([change, await after(change)]).toEqual([change, expected]);
      }
      await migrate(url, goal);
      expect([await migrate(url, goal), await after('select')]).toEqual([[], 'same']);
    });

    it('are not taken for one after a partition is swapped, or a new one emptied', async () => {
      const { after } = await start(LAYOUTS['a partitioned table']);
      expect(await after(`drop table ones; create table ones partition of users for values in (1); ${ADD}`)).toBe(
        'unknown',
      );
      expect(await after(`truncate ones; ${ADD}`)).toBe('unknown');
      expect(await after(`delete from ones; ${ADD}`)).toBe('other');
    });

    it('are not taken for one when the departure could not be recorded, which fails no write', async () => {
      const { url, after } = await start(LAYOUTS['an ordinary table']);
      const holder = await own(connect(url));
      const whileLocked = async () => {
        await holder.query('begin; lock table rolecall.departures');
        await runSql(url, `delete from users; ${ADD}`);
        await holder.query('rollback');
      };
      expect(await after(whileLocked)).toBe('unknown');
      expect(
        await after(`update users set name = 'a'; alter table users alter id type text; update users set name = 'b'`),
      ).toBe('same');
    });

    it('are told apart by the creation time while the triggers are away', async () => {
      const { after } = await start([
        'create table users (id int primary key, created_at timestamp default clock_timestamp())',
        PLAIN,
      ]);
      expect(await after('alter table users disable trigger all')).toBe('same');
      expect(await after(`delete from users; ${ADD}`)).toBe('other');
    });
  });
}
