import { describe, expect, it } from '@jest/globals';
import { Directory, mapSource } from '#directory';
import type { Connections } from './tables.fixture.js';

export function rowsCases(connections: () => Connections) {
  /** The facts of users 1, 2 and so on, whose column `it` holds these values. */
  async function usersWith(type: string, values: (string | null)[], keys: object) {
    const { db, pool, name } = await connections().schema(`create table people (id serial, it ${type})`);
    // A type that is named with its schema is off the search_path.
    if (type.includes('.')) await pool.query(`set search_path = ${name}`);
    for (const value of values) await pool.query('insert into people (it) values ($1)', [value]);
    const mapping = JSON.stringify({ preset: 'none', users: { table: 'people', ...keys } });
    const directory = new Directory(db, await mapSource(db, mapping, 'source.json'));
    const loaded = await directory.loadFacts(
      values.map((_, index) => ({ userId: `${index + 1}` })),
      0,
    );
    return loaded.map(({ facts }) => facts.user);
  }

  describe('a condition under where', () => {
    const SPELLINGS = ['open', 'OPEN', 'shut', null];
    const NULLS = ['{}', '"null"', 'null', null];
    it.each([
      ['lets in one spelling of a text', 'text', SPELLINGS, 'open', ['open']],
      ['lets in one spelling of a citext', 'citext', SPELLINGS, 'open', ['open']],
      ['keeps out every spelling of a citext', 'citext', SPELLINGS, { not: 'open' }, ['shut', null]],
      ['does so off the search_path too', 'public.citext', SPELLINGS, { not: 'Open' }, ['shut', null]],
      ['keeps out a null only by name', 'text', SPELLINGS, { not: ['open', null] }, ['OPEN', 'shut']],
      ['takes a null in jsonb for null', 'jsonb', NULLS, null, ['null', null]],
      ['takes a null in json for null', 'json', NULLS, { not: null }, ['{}', '"null"']],
    ])('%s', async (_, type, values, test, expected) => {
      const users = await usersWith(type, values, { where: { it: test } });
      expect(values.filter((_, index) => users[index])).toEqual(expected);
    });
  });

  it('tells two spellings apart in a tree of citext ids', async () => {
    const { db } = await connections().schema(`
      create table people (id text); create table staff (user_id text, organization_id text, role text);
      create table shops (id citext, parent citext);
      insert into shops values ('a', 'top'), ('A', 'top'), ('b', 'top'), ('b', 'TOP'), ('top', null)`);
    const tables = { users: { table: 'people' }, members: { table: 'staff' } };
    const mapping = { preset: 'none', ...tables, organizations: { table: 'shops', parentId: 'parent' } };
    const directory = new Directory(db, await mapSource(db, JSON.stringify(mapping), 'source.json'));
    const loaded = await directory.loadFacts(
      ['a', 'A', 'b'].map((organizationId) => ({ userId: 'u', organizationId })),
      0,
    );
    // The rows of the last one disagree on its parent.
    expect(loaded.map(({ facts }) => facts.organization?.ancestors.map(({ id }) => id))).toEqual([
      ['top'],
      ['top'],
      [],
    ]);
  });

  describe('an attribute', () => {
    it.each([
      ['has no padding', 'char(4)', 'EU', { it: { json: 'EU' } }],
      ['has no padding in a list', 'char(4)[]', '{EU}', { it: { json: ['EU'] } }],
      ['keeps a large integer', 'bigint', '9007199254740993', { it: { int: '9007199254740993' } }],
      ['keeps a list of small ones', 'bigint[]', '{1,2}', { it: { json: [1, 2] } }],
      ['is left out if an integer in its list would be rounded', 'bigint[]', '{1,9007199254740993}', {}],
      ['is left out if a whole numeric would be rounded', 'numeric', '-9007199254740993', {}],
    ])('%s', async (_, type, value, expected) => {
      const [user] = await usersWith(type, [value], { attributes: { it: 'it' } });
      expect(user.attributes).toEqual(expected);
    });
  });
}
