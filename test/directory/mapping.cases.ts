import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { detectSource, Directory, mapSource, watchesOf } from '#directory';
import { drizzleTables, JUNCTION_MAPPING, JUNCTION_TABLES, type Connections } from './tables.fixture.js';

const EXTRA = `
  alter table organization add type text, add parent_id text;
  alter table member add id serial, add manager_id text, add status text default 'active', add expires_at timestamptz;
  insert into "user" values ('u'), ('v');`;
const FULL = `
members: { managerId: manager_id, status: status, expiresAt: expires_at }
organizations: { type: type, parentId: parent_id }`;
const MEMBER = 'insert into member (user_id, organization_id, role, manager_id, status, expires_at) values';
const ROLE_TABLE = (type: string) =>
  `create table organization_role (organization_id text, role text, permission ${type});`;

export function mappingCases(connections: () => Connections) {
  async function open(sql: string, mapping = FULL, tables = drizzleTables() + EXTRA) {
    const connection = await connections().schema(tables + sql);
    const directory = new Directory(connection.db, await mapSource(connection.db, mapping, 'source.yaml'));
    const load = async (userId: string, organizationId?: string, now = 0) =>
      (await directory.loadFacts([{ userId, organizationId }], now))[0];
    return { ...connection, directory, load };
  }

  describe('a source mapping', () => {
    it('reports mistakes of the file and of the database at once, with their places', async () => {
      const { db } = await connections().schema(drizzleTables() + EXTRA);
      const file = [
        'members: { status: statsu, manager: manager_id, expiresAt: role }',
        'organizations: { table: organisation }',
        'users: { id: false }',
        'watch: [{ table: member, columns: [rol] }]',
      ];
      const { message } = await mapSource(db, file.join('\n'), 'f').catch((error) => error);
      expect(message.split('\n')).toEqual(
        [
          /^f:1:20: .*no column "statsu". Did you mean "status"/,
          /^f:1:28: Unknown key "manager".*"managerId"/,
          /^f:1:60: .*role has the type text.*timestamp/,
          /^f:2:25: .*no table or view "organisation". Did you mean "organization"/,
          /^f:3:14: users.id cannot be switched off/,
          /^f:4:36: .*no column "rol". Did you mean "role"/,
        ].map((pattern) => expect.stringMatching(pattern)),
      );
      await expect(mapSource(db, '', 'f')).rejects.toThrow('Expected a map');
      await expect(mapSource(db, 'preset: none', 'f')).rejects.toThrow('Name the table for users');
      await expect(mapSource(db, 'preset: betterauth', 'f')).rejects.toThrow('Did you mean "better-auth"');
      await expect(mapSource(db, 'organizations: false\nmembers: {}', 'f')).rejects.toThrow('Remove members');
    });

    it('never detects an optional column, and reads none that is not mapped', async () => {
      const { db, directory, load, queries } = await open('', 'preset: better-auth');
      expect(directory.source).toEqual(await detectSource(db));
      await load('u', 'o');
      expect(queries.at(-1)?.sql).not.toMatch(/parent_id|manager_id|status|expires_at|walk/);
    });

    it('reads renamed tables in another schema, and leaves out what is switched off', async () => {
      const { load } = await open(
        `create schema "My App"; create table "My App"."Seats" ("Who" text, team text, "a""b" text);
         insert into organization values ('o'); insert into "My App"."Seats" values ('u', 'o', 'staff');
         update "user" set role = 'superadmin'`,
        `users: { role: false }\nmembers: { table: My App.Seats, userId: Who, organizationId: team, role: 'a"b' }`,
      );
      expect((await load('u', 'o')).facts).toMatchObject({
        user: { platformRoles: [] },
        organization: { membership: { roles: ['staff'] } },
      });
    });

    it('gives one table in two roles one watch, with every column that is read', async () => {
      const { directory } = await open(
        'alter table "user" add team text, add title text',
        'members: { table: user, userId: id, organizationId: team, role: title }',
      );
      expect(watchesOf(directory.source).filter(({ table }) => table.name === 'user')).toMatchObject([
        { userId: 'id', columns: expect.arrayContaining(['role', 'banned', 'title']) },
      ]);
    });

    it('reads platform roles from junction tables, with no organizations and no default role', async () => {
      const { load } = await open(
        `insert into users values (1, true, true), (2, true, false), (3, null, false);
         insert into user_roles values (2, 1, to_timestamp(5)), (2, 2, null)`,
        JUNCTION_MAPPING,
        JUNCTION_TABLES,
      );
      expect((await load('1', 'o')).facts).toMatchObject({
        user: { platformRoles: ['super_admin'] },
        organization: null,
      });
      expect(await load('2', undefined, 4999)).toMatchObject({
        facts: { user: { platformRoles: ['admin', 'viewer'] } },
        until: 5000,
      });
      expect(await load('2', undefined, 5000)).toMatchObject({
        facts: { user: { platformRoles: ['viewer'] } },
        until: null,
      });
      expect((await load('3')).facts.user).toMatchObject({ disabled: true, platformRoles: [] });
    });
  });

  describe('optional facts', () => {
    it('counts a member row while it is active and has not expired, in ancestors too', async () => {
      const { load, directory } = await open(`
        insert into organization values ('top', 'owner', null), ('o', 'customer', 'top');
        ${MEMBER} ('u', 'top', 'admin', null, 'active', to_timestamp(5)), ('u', 'o', 'staff', 'v', 'active', null),
          ('u', 'o', 'owner', 'x', 'Active', null), ('v', 'o', 'owner', null, null, null), ('gone', 'o', 'staff', null, 'active', null)`);
      const { facts, until } = await load('u', 'o', 4999);
      expect(facts.organization).toEqual({
        id: 'o',
        type: 'customer',
        membership: { roles: ['staff'], managerId: 'v' },
        ancestors: [{ id: 'top', type: 'owner', membership: { roles: ['admin'], managerId: null } }],
      });
      expect(until).toBe(5000);
      expect((await load('u', 'o', 5000)).facts.organization?.ancestors[0].membership).toBeNull();
      expect((await load('v', 'o')).facts.organization?.membership).toBeNull();
      expect(await directory.memberMarkers('u', 'o', 0)).toEqual([expect.any(String)]);
      const { holders } = await directory.loadRoleChange({ organizationId: 'o', countRoles: ['staff', 'owner'] }, 0);
      expect(holders).toEqual({ staff: 1, owner: 0 });
    });

    it('names no manager where the rows disagree', async () => {
      const { load } = await open(`insert into organization values ('o');
        ${MEMBER} ('u', 'o', 'staff', 'v', 'active', null), ('u', 'o', 'staff', 'w', 'active', null)`);
      expect((await load('u', 'o')).facts.organization?.membership?.managerId).toBeNull();
    });

    it('keeps the nearest 32 ancestors, and reports a deeper tree', async () => {
      const { load } = await open(
        `alter table organization alter parent_id type bigint using null;
         insert into organization select n, null, nullif(n - 1, -1) from generate_series(0, 33) n`,
        FULL,
        drizzleTables({ id: 'integer' }) + EXTRA.replace(`('u'), ('v')`, '(1)'),
      );
      expect((await load('1', '32')).problems).toBeUndefined();
      const { facts, problems } = await load('1', '33');
      expect(facts.organization?.ancestors.map(({ id }) => Number(id))).toEqual(
        Array.from({ length: 32 }, (_, n) => 32 - n),
      );
      expect(problems).toEqual([expect.stringContaining('more than 32 ancestors')]);
    });

    it('follows any parents as a plain walk does, through cycles and to missing parents', async () => {
      const { directory, pool } = await open('');
      const graph = fc.array(fc.record({ parent: fc.option(fc.nat(7).map(String)), member: fc.boolean() }), {
        minLength: 6,
        maxLength: 6,
      });
      await fc.assert(
        fc.asyncProperty(graph, async (nodes) => {
          const rows = nodes.map(
            ({ parent, member }, id) => `insert into organization values (${id}, null, ${parent});
            ${MEMBER} ('${member ? 'u' : 'v'}', ${id}, 'r${id}', null, 'active', null);`,
          );
          await pool.query(`delete from organization; delete from member; ${rows.join('')}`);
          const loaded = await directory.loadFacts(
            nodes.map((_, id) => ({ userId: 'u', organizationId: String(id) })),
            0,
          );
          for (const [start, { facts, problems }] of loaded.entries()) {
            const path = [String(start)];
            let next = nodes[start].parent;
            for (; next && !path.includes(next); next = nodes[Number(next)]?.parent) path.push(next);
            const cycle = next ? path.slice(path.indexOf(next)) : [];
            expect(facts.organization?.ancestors.map(({ id, membership }) => [id, membership?.roles])).toEqual(
              path
                .slice(1)
                .map((id) => [id, nodes[Number(id)]?.member && !cycle.includes(id) ? [`r${id}`] : undefined]),
            );
            expect(problems).toEqual(next ? [expect.stringContaining('cycle')] : undefined);
          }
        }),
        { seed: 4, numRuns: 30 },
      );
    });

    it.each([
      ['text', FULL],
      ['jsonb', 'preset: better-auth'],
    ])('reads the organizationRole rows of held roles from a %s column', async (type, mapping) => {
      const { load, directory } = await open(
        `${ROLE_TABLE(type)} insert into organization values ('o'), ('other');
         ${MEMBER} ('u', 'o', 'lead,odd', null, 'active', null);
         insert into organization_role values ('o', 'lead', '{"project":["create"]}'), ('o', 'lead', '{"data":["read"]}'),
           ('o', 'odd', '{"data":["write"],"org":"manage"}'), ('o', 'unheld', '{}'), ('other', 'lead', '{"org":["manage"]}')`,
        mapping,
      );
      const { facts, problems } = await load('u', 'o');
      const role = { origin: 'organizationRole', parent: null };
      expect(facts.organization?.membership?.definitions).toEqual([
        { ...role, name: 'lead', permissions: ['data:read', 'project:create'] },
        { ...role, name: 'odd', permissions: [], malformed: true },
      ]);
      expect(problems).toEqual([expect.stringMatching(/"odd".*malformed/)]);
      const { definitions } = await directory.loadRoleChange({ organizationId: 'o', countRoles: ['lead'] }, 0);
      expect(definitions.map(({ name }) => name)).toEqual(['lead', 'odd', 'unheld']);
    });

    it('runs an extension in the same statement', async () => {
      const { directory, queries } =
        await open(`insert into organization values ('top', null, null), ('o', null, 'top');
        ${MEMBER} ('u', 'top', 'admin', null, 'active', null), ('u', 'o', 'owner', null, 'left', null)`);
      const seen: unknown[] = [];
      queries.length = 0;
      const [{ until }] = await directory.loadFacts([{ userId: 'u', organizationId: 'o' }], 0, {
        sql: 'select json_build_array(user_id, organization_id, m.role) from seen_members m join seen_users using (user_id)',
        merge: (bodies) => (seen.push(...bodies), (_, loaded) => ({ ...loaded, until: 7 })),
      });
      expect([seen, until, queries.length]).toEqual([[['u', 'top', 'admin']], 7, 1]);
    });
  });
}
