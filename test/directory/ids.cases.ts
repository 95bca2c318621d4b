import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { CursorError, ListQueries } from '#directory';
import { listMembers } from '../lists/list-members.js';
import { drizzleTables, type Connections } from './tables.fixture.js';

const UUID = '0a1b2c3d-0000-4000-8000-00000000000f';
const TEXTS = ['abc', '7', '\uFFFD', 'NULL', '', 'a,b', '{"\\}', "';--", '😀', 'é'];
const INTEGERS = ['7', '0', '-7', '10', '2147483647', '-2147483648'];
const UUIDS = [UUID, UUID.replace('0a', 'fa'), UUID.replace('0a', '1a')];
const NEAR_MISSES = [
  ...['ABC', 'abc ', 'abc\0', '\0', '\uD800', '\uDC00', 'e\u0301', 'null', '%', 'abcdefghijk'],
  ...['007', '+7', ' 7', '7\n', '7.0', '0x7', '1_0', '-0', '2147483648', '9223372036854775808', '9'.repeat(256)],
  ...[UUID.toUpperCase(), UUID.replaceAll('-', ''), `{${UUID}}`, `${UUID}\n`],
];
const ROLES = ['staff', 'viewer,staff', ' staff', 'Staff', 'staffer', 'sta%', '_taff', ''];
const RUNS = { seed: 2, numRuns: 20 };

export function idCases(connections: () => Connections) {
  describe.each([
    ['text', 'text', TEXTS],
    ['varchar(10)', 'varchar(10)', TEXTS],
    ['citext', 'citext', TEXTS],
    ['text', 'citext', [...TEXTS, 'ABC']],
    ['uuid', 'uuid', UUIDS],
    ['uuid', 'text', UUIDS],
    ['integer', 'integer', INTEGERS],
    ['bigint', 'integer', INTEGERS],
    ['bigint', 'bigint', [...INTEGERS, '9007199254740993', '9223372036854775807', '-9223372036854775808']],
  ])('%s ids with %s references', (id, reference, ids) => {
    async function seeded() {
      const connection = await connections().schema(drizzleTables({ id, reference }));
      for (const table of ['"user"', 'organization']) {
        await connection.pool.query(`insert into ${table} select unnest($1::${id}[])`, [ids]);
      }
      return { pool: connection.pool, directory: await connection.directory() };
    }

    it('match only in their own text form, and no other text fails the batch', async () => {
      const { pool, directory } = await seeded();
      await pool.query(
        `insert into member select u, o, 'staff' from unnest($1::${reference}[]) u, unnest($1::${reference}[]) o`,
        [ids],
      );
      const listed = [...ids, ...NEAR_MISSES];
      const anyId = fc.oneof(fc.constantFrom(...ids), fc.constantFrom(...listed), fc.string({ unit: 'binary' }));
      const batches = fc.array(fc.record({ userId: anyId, organizationId: anyId }), { maxLength: 40, size: 'max' });
      const everyNearMiss = listed.flatMap((text) => [
        { userId: text, organizationId: ids[0] },
        { userId: ids[0], organizationId: text },
      ]);
      await fc.assert(
        fc.asyncProperty(batches, async (subjects) => {
          const loaded = await directory.loadFacts(subjects, 0);
          expect(
            loaded.map(({ facts }) => [!!facts.user, !!facts.organization, !!facts.organization?.membership]),
          ).toEqual(
            subjects.map(({ userId, organizationId }) => {
              const [user, organization] = [ids.includes(userId), ids.includes(organizationId)];
              return [user, organization, user && organization];
            }),
          );
        }),
        { ...RUNS, examples: [[everyNearMiss]] },
      );
      for (const organizationId of listed) {
        const page = await listMembers(directory, { organizationId, limit: 100 }, 0);
        expect(page?.members.length).toBe(ids.includes(organizationId) ? ids.length : undefined);
      }
    });

    it('page through each member once, with the roles of all their rows', async () => {
      const { pool, directory } = await seeded();
      const row = fc.record({
        user: fc.constantFrom(...ids),
        organization: fc.constantFrom(ids[0], ids[0], ids[1]),
        role: fc.constantFrom(...ROLES),
        at: fc.integer({ min: 0, max: 2e9 }).map((seconds) => new Date(seconds * 1000).toISOString()),
      });
      const filter = fc.option(fc.constantFrom(...ROLES, 'viewer', '%', 'staff\0', '\uD800'), {
        nil: undefined,
        freq: 2,
      });
      const table = fc.array(row, { maxLength: 25, size: 'max' });
      await fc.assert(
        fc.asyncProperty(table, filter, fc.integer({ min: 1, max: 4 }), async (rows, role, limit) => {
          await pool.query('delete from member');
          await pool.query(
            `insert into member select * from unnest($1::${reference}[], $2::${reference}[], $3::text[], $4::timestamp[])`,
            ['user', 'organization', 'role', 'at'].map((column) => rows.map((each) => each[column])),
          );
          const expected = ids.toSorted().flatMap((userId) => {
            const own = rows.filter((each) => each.user === userId && each.organization === ids[0]);
            const roles = new Set(own.flatMap((each) => each.role.split(',')).filter(Boolean));
            if (own.length === 0 || (role !== undefined && !roles.has(role))) return [];
            return [{ userId, roles, joinedAt: own.map(({ at }) => at).sort()[0], status: 'active' }];
          });

          const pages = [];
          let after: string | undefined;
          do {
            const page = await listMembers(directory, { organizationId: ids[0], role, after, limit }, 0);
            pages.push(page.members);
            after = page.next ?? undefined;
          } while (after !== undefined && pages.length <= ids.length);
          expect(pages).toHaveLength(Math.max(1, Math.ceil(expected.length / limit)));
          const members = pages.flat().map((member) => ({ ...member, roles: new Set(member.roles) }));
          expect(members.sort((a, b) => (a.userId < b.userId ? -1 : 1))).toEqual(expected);
        }),
        RUNS,
      );
    });
  });

  it('ignores a member row that spells a citext id differently', async () => {
    const connection = await connections().schema(`${drizzleTables({ id: 'citext' })}
      insert into "user" values ('u'); insert into organization values ('o');
      insert into member values ('U', 'o', 'owner'), ('u', 'O', 'admin'), ('u', 'o', 'viewer')`);
    const directory = await connection.directory();
    const [{ facts }] = await directory.loadFacts([{ userId: 'u', organizationId: 'o' }], 0);
    expect(facts.organization?.membership?.roles).toEqual(['viewer']);
    const page = await listMembers(directory, { organizationId: 'o', limit: 5 }, 0);
    expect(page?.members).toMatchObject([{ userId: 'u', roles: ['viewer'] }]);
  });

  it('refuses a cursor that no user id could have made', async () => {
    const directory = await (await connections().schema(drizzleTables({ id: 'integer' }))).directory();
    const queries = ListQueries.of(directory.db, directory.source);
    for (const after of ['', '007', 'abc', '2147483648', '\0']) {
      const search = { organizationId: '1', after, window: 1, limit: 1 };
      await expect(queries.searchMembers(search, 0)).rejects.toThrow(CursorError);
    }
  });
}
