import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { BETTER_AUTH_SCHEMA, migrate } from '#db';
import { own, session } from '../database/world.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { audited, LINK_TABLES, LINKS, mapped, SEATS, seatTables } from './audit.fixture.js';
import { as, catalog, database } from './database.fixture.js';

const ODD_KIND = String.raw`it's "a\b" $$ %s`;
const BULK = 'roles.bulk_changed';
const SEAT = 'insert into seats (place, person, shop, level, accepted)';

const roles = (user, organization, before, after) => [
  organization === null ? 'user.roles_changed' : 'member.roles_changed',
  user,
  organization,
  { roles: before },
  { roles: after },
];
const rows = (user, organization, before, after) => [
  'roles.rows_changed',
  user,
  organization,
  { rows: before },
  { rows: after },
];

const SEAT_ROW = fc.record({
  person: fc.constantFrom('1', '1', '9007199254740993', null),
  shop: fc.constantFrom('a', 'a', 'b', null),
  level: fc.constantFrom(30, 10, 11, 7, null),
  accepted: fc.constantFrom(true, true, true, false, null),
  kind: fc.constantFrom(null, null, 'human', 'bot', ODD_KIND),
  rights: fc.constantFrom<(string | null)[] | null>(null, [], ['pay'], ['sell, buy', null, 'pay']),
});

/** What `SEATS` says that a row gives, stated apart from the code. */
function heldBy(seat, person: string, shop: string) {
  const counts =
    seat?.person === person && seat.shop === shop && seat.accepted && !['bot', ODD_KIND].includes(seat.kind);
  if (!counts) return { roles: [], permissions: [] };
  const role = { 30: 'manager', 10: 'clerk', 11: 'clerk' }[seat.level];
  return { roles: role ? [role] : [], permissions: (seat.rights ?? []).filter(Boolean).sort() };
}

function expectedEntries(was, now) {
  return ['1', '9007199254740993'].flatMap((person) =>
    ['a', 'b'].flatMap((shop) => {
      const sides = [heldBy(was, person, shop), heldBy(now, person, shop)];
      if (JSON.stringify(sides[0]) === JSON.stringify(sides[1])) return [];
      const anyPermission = sides.some(({ permissions }) => permissions.length > 0);
      return [
        ['member.roles_changed', person, shop, ...sides.map((side) => (anyPermission ? side : { roles: side.roles }))],
      ];
    }),
  );
}

export const mappedAuditCases = (version: number, postgres: () => TestPostgres) =>
  describe(`the audit log of a mapping, on Postgres ${version}`, () => {
    const open = (tables: string, mapping: string) => own(audited(postgres(), tables, mapping));

    it('names the roles that a flag, an array, a filter or a founder gives and takes', async () => {
      const { entriesOf, warnings } = await open(seatTables(), SEATS);
      for (const [statement, ...entries] of [
        ['insert into people (id, root) values (1, false), (2, null)'],
        [
          `update people set root = true, badges = '{STAFF,AUDITOR}' where id = 1`,
          roles('1', null, [], ['AUDITOR', 'STAFF', 'admin']),
        ],
        [`update people set seen_at = now(); update people set badges = '{AUDITOR,STAFF}' where id = 1`],
        ['update people set left_at = now()', roles('1', null, ['AUDITOR', 'STAFF', 'admin'], [])],
        [`insert into shops values ('a', 1), ('b', null)`, roles('1', 'a', [], ['owner'])],
        [`update shops set founder = 2 where id = 'a'`, roles('1', 'a', ['owner'], []), roles('2', 'a', [], ['owner'])],
        [`${SEAT} values (1, 1, 'a', 30, false), (2, 2, 'a', 10, false)`],
        ['update seats set accepted = true', roles('1', 'a', [], ['manager']), roles('2', 'a', [], ['clerk'])],
        ['update seats set level = 11', roles('1', 'a', ['manager'], ['clerk'])],
      ] as [string, ...unknown[]][]) {
        expect([statement, ...(await entriesOf(statement))]).toEqual([statement, ...entries]);
      }
      expect(warnings).toEqual([]);
    });

    it.each([
      ['a plain table', false, null],
      ['a table with JSON that jsonb refuses', false, String.raw`"\u0000"`],
      ['a partitioned table', true, null],
    ])('has one entry for each change to what a row of %s gives', async (_name, partitioned, notes) => {
      const { entriesOf, warnings } = await open(seatTables(partitioned), SEATS);
      const columns = '(person, shop, level, accepted, kind, rights, notes, place)';
      const values = '($1, $2, $3, $4, $5, $6, $7, 1)';
      const valuesOf = (seat) => [seat.person, seat.shop, seat.level, seat.accepted, seat.kind, seat.rights, notes];
      await fc.assert(
        fc.asyncProperty(SEAT_ROW, SEAT_ROW, async (was, now) => {
          expect([
            await entriesOf(`insert into seats ${columns} values ${values}`, valuesOf(was)),
            await entriesOf(`update seats set ${columns} = ${values}`, valuesOf(now)),
            await entriesOf('delete from seats'),
          ]).toEqual([expectedEntries(null, was), expectedEntries(was, now), expectedEntries(now, null)]);
        }),
        { seed: version, numRuns: 40 },
      );
      expect(warnings).toEqual([]);
    });

    it('shows the rows of joined tables, with no address, secret or other column', async () => {
      const { entriesOf, warnings } = await open(LINK_TABLES, LINKS);
      const title = (name: string) => ({ id: '5', shop: 'a', name });
      const right = (permission: string) => ({ title: '5', permission });
      const post = (ends: string | null) => ({ person: 'ann', shop: 'a', title: '5', ends, secret: '(hidden)' });
      const ann = { id: 'ann', contact: '(hidden)' };
      const ends = '2030-01-01T00:00:00+00:00';
      for (const [statement, ...entries] of [
        [
          `insert into people values ('ann', 'ann@example.test', 9); insert into shops values ('a')`,
          rows('ann', null, [], [ann]),
        ],
        [`update people set contact = 'new@example.test'`, rows('ann', null, [ann], [ann])],
        [
          `insert into invitations values ('ann@example.test', 'a', 'x')`,
          rows(null, 'a', [], [{ sent_to: '(hidden)', shop: 'a' }]),
        ],
        [`insert into titles values (5, 'a', 'lead')`, rows(null, 'a', [], [title('lead')])],
        [`update titles set name = 'chief'`, rows(null, 'a', [title('lead')], [title('chief')])],
        [`insert into title_rights values (5, 'pay'), (5, 'buy')`, rows(null, null, [], [right('buy'), right('pay')])],
        [`insert into staff values ('ann', 'a', 'b,a', null, null, 'hash', '555')`, roles('ann', 'a', [], ['a', 'b'])],
        [
          `update staff set title = 5, role = 'a'`,
          ['member.roles_changed', 'ann', 'a', { roles: ['a', 'b'], rows: [] }, { roles: ['a'], rows: [post(null)] }],
        ],
        [`update staff set ends = '${ends}'`, rows('ann', 'a', [post(null)], [post(ends)])],
        [
          `update staff set secret = 'other', phone = '556'; update titles set colour = 'red'; update people set pay = 10`,
        ],
        [
          'delete from titles',
          rows(null, null, [right('buy'), right('pay')], []),
          rows(null, 'a', [title('chief')], []),
        ],
        [`insert into profiles values ('ann', '{"access": {"role": " admin "}}')`, roles('ann', null, [], ['admin'])],
        [`update profiles set data = data || '{"theme": "dark"}'`],
        [`update profiles set data = '{"access": {"role": ["admin"]}}'`, roles('ann', null, ['admin'], [])],
      ] as [string, ...unknown[]][]) {
        expect([statement, ...(await entriesOf(statement))]).toEqual([statement, ...entries]);
      }
      expect(warnings).toEqual([]);
    });

    it('shows no secret that a filter tests or a join matches', async () => {
      const { entriesOf, warnings } = await open(
        `${LINK_TABLES}; create table passes (person text, invite_code text, pin text)`,
        `preset: none
users: { table: people }
organizations: { table: shops }
members:
  - table: passes
    join: [{ table: invitations, match: { code: invite_code } }]
    where: { pin: { not: ['', none] } }
    userId: person
    organizationId: invitations.shop
    role: { value: guest }
  - { table: passes, join: [{ table: invitations, match: { code: invite_code } }], where: { pin: none },
      userId: person, organizationId: invitations.shop, role: { value: visitor } }`,
      );
      const pass = (person: string, pin = '(hidden)') => ({ person, invite_code: '(hidden)', pin });
      const added = (person: string, pin?: string) => rows(person, null, [], [pass(person, pin)]);
      for (const [statement, ...entries] of [
        [`insert into invitations values (null, 'a', 'c')`, rows(null, 'a', [], [{ code: '(hidden)', shop: 'a' }])],
        [`insert into passes values ('a', 'c', '1234'); insert into passes values ('b', 'c', '')`, added('a')],
        [
          `insert into passes values ('c', 'c', '1234'), ('d', 'c', 'none'), ('e', 'c', '')`,
          added('c'),
          added('d', 'none'),
        ],
        [`update passes set pin = '5678' where pin = '1234'`],
        [
          `update passes set pin = null where person = 'a'`,
          rows('a', null, [pass('a')], [{ ...pass('a'), pin: null }]),
        ],
      ] as [string, ...unknown[]][]) {
        expect([statement, ...(await entriesOf(statement))]).toEqual([statement, ...entries]);
      }
      expect(warnings).toEqual([]);
    });

    it.each([false, true])('sums up a bulk write, and passes over a restore (partitioned: %s)', async (partitioned) => {
      const { entriesOf } = await open(seatTables(partitioned), SEATS);
      const seats = (count: number, level: number) =>
        `${SEAT} select n, n, 'a', ${level}, true from generate_series(1, ${count}) n`;
      expect(await entriesOf(seats(300, 7))).toEqual([]);
      expect(await entriesOf(seats(100, 30))).toHaveLength(100);
      expect(await entriesOf(`update seats set notes = '1'`)).toEqual([]);
      const many = await entriesOf('update seats set level = 10');
      expect([many.length, many.at(-1)]).toEqual(partitioned ? [101, [BULK, null]] : [1, [BULK, 400]]);
      expect(await entriesOf('truncate seats')).toContainEqual([BULK, null]);
      expect(await entriesOf(`set session_replication_role = replica; ${seats(1, 30)}`)).toEqual([]);
      expect(await entriesOf('delete from seats')).toEqual([roles('1', 'a', ['manager'], [])]);
    });

    it('never fails or holds up a writer, and spends two subtransaction ids on many writes', async () => {
      const { url, client, entriesOf, warnings } = await open(seatTables(), SEATS);
      const seat = (n: number) => `${SEAT} values (1, ${n}, 'a', 30, true)`;
      await client.query(
        `begin isolation level serializable; ${Array.from({ length: 70 }, (_, n) => seat(n)).join(';')}`,
      );
      const { rows: locks } = await client.query(`select locktype from pg_locks
        where pid = pg_backend_pid() and (mode = 'SIReadLock' or relation in ('people'::regclass, 'shops'::regclass))`);
      const { rows: ids } = await client.query('select distinct xmin::text from rolecall.audit_log');
      expect([locks.length, ids.length, (await entriesOf('commit')).length]).toEqual([0, 2, 70]);

      const locker = await session(url);
      await locker.query('begin; lock table rolecall.audit_log');
      await client.query(seat(70));
      await locker.query('rollback');
      await client.query('alter table seats drop kind');
      expect(await entriesOf(`${seat(71)}; delete from seats where person < 2`)).toEqual([]);
      expect(await runSql(url, 'select from seats')).toHaveLength(70);
      expect(warnings).toEqual(Array(3).fill(expect.stringContaining('did not record a role change on seats')));
    });

    it('follows the mapping with only the right to add triggers, through --down and back', async () => {
      const url = await database(postgres(), seatTables());
      await runSql(
        url,
        `create role auditor login; grant create on database ${new URL(url).pathname.slice(1)} to auditor;
         grant select, trigger on all tables in schema public to auditor`,
      );
      const before = await catalog(url);
      const run = (goal: object) => migrate(as(url, 'auditor'), goal);
      const renamed = mapped(SEATS.replace('manager', 'boss'));
      await run(mapped(SEATS));
      await runSql(url, `${SEAT} values (1, 1, 'a', 30, true)`);
      expect(await run(renamed)).toMatchObject([{ description: 'repair the triggers on public.seats' }]);
      expect(await run(renamed)).toEqual([]);
      await run({ down: true });
      await migrate(url, renamed);
      await runSql(url, `${SEAT} values (2, 2, 'a', 30, true)`);
      expect(
        await runSql(
          url,
          `select after, (select proowner::regrole::text from pg_proc where proname = 'audit_rows') as owner
           from rolecall.audit_log order by id`,
        ),
      ).toEqual(['manager', 'boss'].map((role) => ({ after: { roles: [role] }, owner: 'auditor' })));
      await run({ down: true, dropData: true });
      expect(await catalog(url)).toEqual(before);
    });

    it('also records the role column of an item under watch', async () => {
      const { entriesOf } = await open(
        seatTables(),
        `${SEATS}\nwatch: [{ table: shops, userId: founder, organizationId: id, role: name }]`,
      );
      expect(await entriesOf(`insert into shops values ('a', 1, 'host')`)).toEqual([
        roles('1', 'a', [], ['host', 'owner']),
      ]);
    });

    it('keeps the plain triggers where the stored role says all', async () => {
      const url = await database(
        postgres(),
        `${BETTER_AUTH_SCHEMA}; alter table member add state text, add pays boolean`,
      );
      const callsUnder = async (mapping: string) => {
        await migrate(url, mapped(mapping));
        const calls = `select tgfoid::regproc::text as name from pg_trigger where tgname = 'rolecall_audit_update' order by tgrelid::regclass::text`;
        return (await runSql(url, calls)).map(({ name }) => name.replace('rolecall.audit_', ''));
      };
      expect(await callsUnder('members: { status: state }')).toEqual(['roles', 'roles']);
      expect(await callsUnder('users: { attributes: { name: name } }')).toEqual(['roles', 'roles']);
      expect(await callsUnder('members: [{}, { where: { pays: true }, permissionName: { value: pay } }]')).toEqual([
        'roles',
        'rows',
      ]);
      expect(await callsUnder('preset: better-auth')).toEqual(['roles', 'roles']);
    });
  });
