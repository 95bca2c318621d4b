import { describe, expect, it } from '@jest/globals';
import { describeSource, detectSource, SourceError } from '#directory';
import { listMembers } from '../lists/list-members.js';
import { createBetterAuth } from '../support/better-auth.js';
import { drizzleTables, Connections } from './tables.fixture.js';

export function detectionCases(connections: () => Connections, createDatabase: () => Promise<string>) {
  describe('rows that Better Auth wrote', () => {
    it.each([
      ['text', 'text', true],
      ['uuid', 'uuid', true],
      ['serial', 'int4', true],
      ['text', 'text', false],
    ] as const)('reads %s ids as %s (admin plugin: %s)', async (ids, type, admin) => {
      const url = await createDatabase();
      const database = new Connections(url);
      const backend = await createBetterAuth(url, { ids, admin });
      try {
        const { api } = backend.auth;
        const [owner, staff, outsider] = [
          await backend.signUp('owner'),
          await backend.signUp('staff'),
          await backend.signUp('outsider'),
        ];
        const created = await api.createOrganization({ body: { name: 'Demo', slug: 'demo' }, headers: owner.headers });
        const organizationId = String(created.id);
        const added = await api.addMember({ body: { organizationId, userId: staff.id, role: ['viewer', 'staff'] } });
        if (admin) {
          await backend.pool.query(`update "user" set role = 'admin' where id = $1`, [owner.id]);
          await api.banUser({ body: { userId: outsider.id, banExpiresIn: 3600 }, headers: owner.headers });
        }

        const directory = await database.open().directory();
        expect(directory.source.users.id.type).toBe(type);
        expect(directory.source.users.banned !== null).toBe(admin);
        const now = Date.now();
        const [ofStaff, ofOutsider, ofOwner] = await directory.loadFacts(
          [{ userId: staff.id, organizationId }, { userId: outsider.id, organizationId }, { userId: owner.id }],
          now,
        );
        expect(ofStaff).toEqual({
          facts: {
            user: { id: staff.id, email: staff.email, disabled: false, platformRoles: ['user'] },
            organization: {
              id: organizationId,
              type: null,
              ancestors: [],
              membership: { roles: ['viewer', 'staff'], managerId: null },
            },
          },
          until: null,
        });
        expect(ofOutsider.facts).toMatchObject({ user: { disabled: admin }, organization: { membership: null } });
        expect(ofOutsider.until && Math.round((ofOutsider.until - now) / 3_600_000)).toBe(admin ? 1 : null);
        expect(ofOwner.facts).toStrictEqual({
          user: { id: owner.id, email: owner.email, disabled: false, platformRoles: [admin ? 'admin' : 'user'] },
        });
        expect(await listMembers(directory, { organizationId, role: 'staff', limit: 5 }, now)).toEqual({
          members: [
            { userId: staff.id, roles: ['viewer', 'staff'], joinedAt: added.createdAt.toISOString(), status: 'active' },
          ],
          next: null,
        });
      } finally {
        await Promise.all([backend.close(), database.close()]);
      }
    });
  });

  describe('detection', () => {
    it('describes plural snake_case tables, and ignores an unrelated table named user', async () => {
      const ddl = `${drizzleTables({ plural: true, id: 'bigint' })} create table "user" (id text)`;
      const { db, name } = await connections().schema(ddl);
      const source = await detectSource(db);
      expect(source.users.table).toEqual({ schema: name, name: 'users' });
      expect(describeSource(source)).toContain(`${name}.members (user_id int8, organization_id int8, role text`);
    });

    it('changes the fingerprint with the mapping, and only with it', async () => {
      const { db, pool } = await connections().schema(drizzleTables());
      const { fingerprint } = await detectSource(db);
      await pool.query('alter table "user" add nickname text');
      expect((await detectSource(db)).fingerprint).toBe(fingerprint);
      await pool.query('alter table "user" drop ban_expires');
      expect((await detectSource(db)).fingerprint).not.toBe(fingerprint);
    });

    it('quotes the name of the schema', async () => {
      const schema = '"A""b""$1;--"';
      const { pool, directory } = connections().open({ search_path: schema });
      await pool.query(`create schema ${schema}; ${drizzleTables()} insert into "user" values ('u')`);
      expect((await (await directory()).loadFacts([{ userId: 'u' }], 0))[0].facts.user?.id).toBe('u');
    });

    it.each([
      ['no tables', 'drop table "user", organization, member', /there is no table "user".*search_path/],
      ['a missing table', 'drop table member', /: there is no table "member"\./],
      ['a missing column', 'alter table member drop user_id', /member has no column "userId" or "user_id"/],
      ['two sets of tables', drizzleTables({ plural: true }), /Two sets.*\.user,.*\.users,.*Rename/],
      [
        'two spellings of a column',
        'alter table "user" add "banExpires" timestamp',
        /has both.*Name the one that is in use/,
      ],
      ['a ban that is not boolean', 'alter table "user" alter banned type text', /banned has the type text.*boolean/],
      [
        'roles in JSON',
        'alter table member alter role type jsonb using null',
        /role has the type jsonb.*source mapping/,
      ],
      [
        'a ban column that was renamed',
        'alter table "user" rename banned to blocked',
        /no ban would count.*banned: NAME/,
      ],
      ['a table in another case', 'alter table "user" rename to "User"', /no table "user", though there is "User"/],
      ['an id of another type', 'alter table "user" alter id type numeric using 1', /id has the type numeric/],
    ])('names the cause given %s', async (_, change, message) => {
      const { db } = await connections().schema(drizzleTables() + change);
      const error = await detectSource(db).catch((caught) => caught);
      expect(error).toBeInstanceOf(SourceError);
      expect(error.message).toMatch(message);
    });
  });

  describe('a restricted database role', () => {
    async function reader(grants: (role: string) => string) {
      const { name, pool } = await connections().schema(
        `${drizzleTables()} insert into "user" values ('u'); insert into organization values ('o'); insert into member values ('u', 'o', 'staff')`,
      );
      const role = `reader_${name}`;
      await pool.query(
        `create role ${role} login password '${role}'; grant usage on schema ${name} to ${role}; ${grants(role)}`,
      );
      return { owner: pool, ...connections().open({ search_path: name, default_transaction_read_only: 'on' }, role) };
    }

    it('needs nothing but SELECT', async () => {
      const connection = await reader((role) => `grant select on "user", organization, member to ${role}`);
      await expect(connection.pool.query('delete from member')).rejects.toThrow(/read-only/);
      const directory = await connection.directory();
      const [loaded] = await directory.loadFacts([{ userId: 'u', organizationId: 'o' }], 0);
      expect(loaded.facts.organization?.membership?.roles).toEqual(['staff']);
      expect((await listMembers(directory, { organizationId: 'o', limit: 1 }, 0))?.members).toHaveLength(1);
    });

    it.each([
      [
        /may not read .*user\.banned/,
        (role) =>
          `grant select (id, email, role) on "user" to ${role}; grant select on organization, member to ${role}`,
      ],
      [
        /Row-level security hides every row of .*member/,
        (role) =>
          `grant select on "user", organization, member to ${role}; alter table member enable row level security`,
      ],
    ])('refuses with %s, and the statement that it suggests helps', async (message, grants) => {
      const { db, owner } = await reader(grants);
      const error = await detectSource(db).catch((caught) => caught);
      expect(error).toBeInstanceOf(SourceError);
      expect(error.message).toMatch(message);
      await owner.query(error.message.split('Run: ')[1]);
      expect((await detectSource(db)).users.banned?.name).toBe('banned');
    });
  });
}
