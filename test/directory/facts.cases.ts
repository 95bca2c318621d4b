import { describe, expect, it } from '@jest/globals';
import { listMembers } from '../lists/list-members.js';
import { drizzleTables, type Connections } from './tables.fixture.js';

export function factsCases(connections: () => Connections) {
  describe('facts', () => {
    it.each([
      [['viewer,staff'], ['viewer', 'staff']],
      [[' owner'], [' owner']],
      [['Owner, admin'], ['Owner', ' admin']],
      [
        ['viewer', 'admin,viewer', 'viewer'],
        ['admin', 'viewer'],
      ],
      [['', null, ','], []],
    ])('reads the member rows %j as the roles %j', async (rows, roles) => {
      const { pool, directory } = await connections().schema(
        `${drizzleTables()} insert into "user" values ('u'); insert into organization values ('o')`,
      );
      await pool.query(`insert into member select 'u', 'o', unnest($1::text[])`, [rows]);
      const [{ facts }] = await (await directory()).loadFacts([{ userId: 'u', organizationId: 'o' }], 0);
      expect(facts.organization?.membership).toEqual({ roles, managerId: null });
    });

    it('reads an empty platform role as user', async () => {
      const { directory } = await connections().schema(
        `${drizzleTables()} insert into "user" (id, role) values ('a', null), ('b', ''), ('c', 'admin,support'), ('d', ' ')`,
      );
      const loaded = await (
        await directory()
      ).loadFacts(
        [...'abcd'].map((userId) => ({ userId })),
        0,
      );
      expect(loaded.map(({ facts }) => facts.user?.platformRoles)).toEqual([
        ['user'],
        ['user'],
        ['admin', 'support'],
        [' '],
      ]);
    });

    it('ignores member rows that outlived their user or organization', async () => {
      const connection = await connections()
        .schema(`${drizzleTables()} insert into "user" values ('u'); insert into organization values ('o');
        insert into member values ('gone', 'o', 'owner'), ('u', 'gone', 'owner')`);
      const directory = await connection.directory();
      const loaded = await directory.loadFacts(
        [
          { userId: 'gone', organizationId: 'o' },
          { userId: 'u', organizationId: 'gone' },
        ],
        0,
      );
      expect(loaded).toMatchObject([
        { facts: { user: null, organization: { membership: null } } },
        { facts: { organization: null } },
      ]);
      expect(await listMembers(directory, { organizationId: 'o', limit: 5 }, 0)).toEqual({ members: [], next: null });
      expect(await listMembers(directory, { organizationId: 'gone', limit: 5 }, 0)).toBeNull();
    });

    it('answers 500 subjects in order with one query, and one scan of a member table without indexes', async () => {
      const {
        pool,
        queries,
        directory: open,
      } = await connections().schema(`${drizzleTables()}
        insert into "user" select 'u' || n from generate_series(0, 4999) n;
        insert into organization select 'o' || n from generate_series(0, 49) n;
        insert into member select 'u' || n, 'o' || n % 50, 'r' || n from generate_series(0, 4999) n`);
      const directory = await open();
      const numbers = Array.from({ length: 500 }, (_, index) => (index * 37) % 450);
      queries.length = 0;
      const loaded = await directory.loadFacts(
        numbers.map((n) => ({ userId: `u${n}`, organizationId: `o${n % 50}` })),
        0,
      );
      expect(loaded.map(({ facts }) => facts.organization?.membership?.roles)).toEqual(numbers.map((n) => [`r${n}`]));
      expect(queries).toHaveLength(1);

      const plan = await pool.query(`explain analyze ${queries[0].sql}`, [...queries[0].parameters]);
      const scans = plan.rows.map((row) => row['QUERY PLAN']).filter((line) => line.includes('on member'));
      expect(scans).toEqual([expect.stringMatching(/loops=1\)/)]);
    });
  });

  describe.each([
    ['timestamp', 'Pacific/Kiritimati', 'German'],
    ['timestamp', 'America/St_Johns', 'SQL,DMY'],
    ['timestamptz', 'Asia/Kathmandu', 'Postgres,MDY'],
  ])('bans in a %s column, in the zone %s with the date style %s', (time, TimeZone, DateStyle) => {
    const end = Date.parse('2030-03-04T05:06:07.089Z');
    // Postgres drops the offset when the column has no zone.
    const stored = `'2030-03-04 05:06:07.089999+00'`;

    it('hold through their last millisecond, or for ever without a finite end', async () => {
      const connection = await connections().schema(
        `${drizzleTables({ time })}
        insert into "user" (id, banned, ban_expires) values ('a', true, ${stored}), ('b', true, null),
          ('c', true, 'infinity'), ('d', true, '-infinity'), ('e', true, '294000-01-01'), ('f', false, ${stored}), ('g', null, null);
        insert into organization values ('o');
        insert into member select id, 'o', 'staff', ban_expires from "user"`,
        { TimeZone, DateStyle },
      );
      const directory = await connection.directory();
      const subjects = [...'abcdefg'].map((userId) => ({ userId }));
      for (const [now, first] of [
        [end, [true, end + 1]],
        [end + 1, [false, null]],
      ] as const) {
        const expected = [first, ...Array(4).fill([true, null]), ...Array(2).fill([false, null])];
        const loaded = await directory.loadFacts(subjects, now);
        expect(loaded.map(({ facts, until }) => [facts.user?.disabled, until])).toEqual(expected);

        const page = await listMembers(directory, { organizationId: 'o', limit: 10 }, now);
        expect(page?.members.map(({ status }) => status)).toEqual(
          expected.map(([banned]) => (banned ? 'disabled' : 'active')),
        );
        const joined = new Date(end).toISOString();
        expect(page?.members.map(({ joinedAt }) => joinedAt)).toEqual([joined, null, null, null, null, joined, null]);
      }
    });
  });
}
