import { describe, expect, it } from '@jest/globals';
import { parse } from 'yaml';
import { BETTER_AUTH_SCHEMA, Session } from '#db';
import { mapSource } from '#directory';
import { loadPolicy } from '#policy';
import { checkResourceRoles, checkResourceRows } from '../../apps/rolecall/src/cli/doctor/resource.checks.js';
import { as, connect, PEOPLE } from '../migrate/database.fixture.js';
import { acceptResources, givenAt, hazards, init, matching } from './discovery.fixture.js';

const SHOPS = `
  create table users (id int primary key, email text); create table shops (id int primary key);
  create table staff (id int primary key, user_id int references users, shop_id int references shops, role text, unique (user_id, shop_id))`;

const BOARDS = `${SHOPS};
  create table boards (id int primary key, shop_id int not null references shops, owner_id int references users,
    deleted_at timestamp, status text, default_card_id int);
  create table board_users (board_id int references boards, user_id int references users, role text, revoked_at timestamp);
  create table crews (id int primary key, shop_id int not null references shops, deleted boolean not null);
  create table crew_members (crew_id int not null references crews, staff_id int references staff);
  create table board_crews (board_id int references boards, crew_id int references crews, access text);
  create table folders (id int primary key, board_id int not null references boards, parent_id int references folders);
  create table colours (id int primary key, shop_id int not null references shops);
  create table cards (id int primary key, colour_id int not null references colours, board_id int not null references boards,
    folder_id int references folders, author_id int references users, updated_by_id int references users);
  alter table boards add foreign key (default_card_id) references cards;
  create table card_colours (card_id int references cards, colour_id int references colours, primary key (card_id, colour_id));
  create table board_invitations (id int primary key, board_id int references boards, user_id int references users, role text);
  create table audit_logs (id int primary key, shop_id int references shops);
  create table countries (id int primary key)`;

const TEAMS = `${BETTER_AUTH_SCHEMA}; ${PEOPLE};
  create table team (id text primary key, "organizationId" text not null references organization);
  create table "teamMember" (id text primary key, "teamId" text not null references team, "userId" text references "user")`;

export function resourceCases(url: () => string) {
  const given = givenAt(url);

  /** Each offer loads with only those that it says it needs, and so do all together. */
  async function offered(session: Session) {
    const { sourceText, source, offers, ...rest } = await init(session);
    expect(source.resources.size).toBe(0);
    for (const [, type, needs] of offers.join('\n').matchAll(/^resources\.(\w+):.*?(?:It needs (.*)\.)?$/gm)) {
      const types = [type, ...(needs?.split(' and ') ?? [])];
      const { resources } = await mapSource(session.db, acceptResources(sourceText, types), 'source.yaml');
      expect([...resources.keys()].sort()).toEqual(types.sort());
    }
    const mapping = acceptResources(sourceText);
    await mapSource(session.db, mapping, 'source.yaml');
    return { ...rest, mapping, resources: parse(mapping).resources };
  }

  describe('offers as resources', () => {
    it('the tables below an organization, with their parents, members, groups and owners', () =>
      given(BOARDS, async (session) => {
        const { resources, text } = await offered(session);
        const staff = { table: 'staff', match: { id: 'staff_id' } };
        expect(resources).toEqual({
          board: {
            table: 'boards',
            organizationId: 'shop_id',
            where: { deleted_at: null },
            members: [
              {
                table: 'board_crews',
                join: [
                  { table: 'crews', match: { id: 'crew_id' } },
                  { table: 'crew_members', match: { crew_id: 'crews.id' } },
                  { table: 'staff', match: { id: 'crew_members.staff_id' } },
                ],
                resourceId: 'board_id',
                userId: 'staff.user_id',
                role: 'access',
                where: { 'crews.deleted': false },
              },
              {
                table: 'board_users',
                resourceId: 'board_id',
                userId: 'user_id',
                role: 'role',
                where: { revoked_at: null },
              },
              { table: 'boards', resourceId: 'id', userId: 'owner_id', role: { value: 'owner' } },
            ],
          },
          crew: {
            table: 'crews',
            organizationId: 'shop_id',
            where: { deleted: false },
            members: [
              {
                table: 'crew_members',
                join: [staff],
                resourceId: 'crew_id',
                userId: 'staff.user_id',
                role: { value: 'member' },
              },
            ],
          },
          folder: { table: 'folders', parent: [{ folder: 'parent_id' }, { board: 'board_id' }] },
          colour: { table: 'colours', organizationId: 'shop_id' },
          card: {
            table: 'cards',
            parent: [{ folder: 'folder_id' }, { board: 'board_id' }],
            members: [{ table: 'cards', resourceId: 'id', userId: 'author_id', role: { value: 'author' } }],
          },
        });
        expect(text).toContain('resources.card: The rows of cards. It needs board and folder.');
      }));

    it('tables with no foreign keys, whatever they are called, and a share only for the lowest thing that it names', () =>
      given(
        `${SHOPS}; create table spaces (id int primary key, shop_id int not null);
        create table pages (id int primary key, space_id int not null, parent_id int);
        create table shares (space_id int, page_id int, user_id int, permission text);
        create table organizations (id int primary key, space_id int not null);
        create table "a: #b\n# c" ("the key" uuid primary key, shop_id int references shops);
        create table "日誌" (id int primary key, shop_id int references shops);
        create table readings (id numeric primary key, shop_id int references shops)`,
        async (session) => {
          const { resources, notes } = await offered(session);
          expect(Object.keys(resources).sort()).toEqual(['a_b_c', 'organization_2', 'page', 'resource', 'space']);
          expect(resources).toMatchObject({
            space: { members: [{ table: 'shares', role: 'permission', where: { page_id: null } }] },
            page: { parent: [{ page: 'parent_id' }, { space: 'space_id' }], members: [{ resourceId: 'page_id' }] },
            a_b_c: { table: 'a: #b\n# c', id: 'the key' },
          });
          expect(notes).toContainEqual(expect.stringMatching(/not offered.*: 1\.$/));
        },
      ));

    it('no role to a group or an identity that a row merely mentions beside its user', () =>
      given(
        `${SHOPS}; create table projects (id int primary key, shop_id int not null references shops);
        create table groups (id int primary key, shop_id int not null references shops);
        create table group_users (group_id int not null references groups, user_id int references users);
        create table project_members (id int primary key, project_id int references projects, identity_id int,
          user_id int not null references users, group_id int references groups);
        create table project_member_roles (project_member_id int references project_members, role text);
        create table project_shares (project_id int references projects, user_id int references users, group_id int references groups)`,
        async (session) => {
          const { project, group } = (await offered(session)).resources;
          expect(project.members).toMatchObject([
            { table: 'project_members', userId: 'user_id', role: 'project_member_roles.role' },
            { table: 'project_shares', userId: 'user_id' },
            { table: 'project_shares', userId: 'group_users.user_id', where: { user_id: null } },
          ]);
          expect(group.members).toMatchObject([{ table: 'group_users' }]);
        },
      ));

    it('no role for a row of an access list that denies, and doctor names the columns that may', () =>
      given(
        `${SHOPS}; create table pages (id int primary key, shop_id int not null references shops);
        create table page_acl (page_id int references pages, user_id int references users, is_deny boolean not null,
          effect text, can_read boolean)`,
        async (session) => {
          const { resources, mapping } = await offered(session);
          expect(resources.page.members).toMatchObject([{ table: 'page_acl', where: { is_deny: false } }]);
          expect(await hazards(session, mapping)).toEqual(matching(/page_acl.effect /, /page_acl.can_read /));
        },
      ));

    it('only what the database role may read', () =>
      given(
        `${BOARDS}; create role offered login; grant usage on schema public to offered;
        grant select on users, shops, staff, boards, board_users, cards to offered`,
        async () => {
          const session = await Session.open(as(url(), 'offered'));
          const { resources } = await offered(session).finally(() => session.close());
          expect(resources).toMatchObject({ board: { members: [{ table: 'board_users' }, { table: 'boards' }] } });
          expect(Object.keys(resources)).toEqual(['board']);
        },
      ));

    it('no more types than a mapping may have, and those with members first', () =>
      given(
        `${SHOPS}; ${Array.from({ length: 55 }, (_, n) => `create table t${n} (id int primary key, shop_id int references shops)`).join(';')};
        create table zones (id int primary key, shop_id int references shops); create table zone_members (zone_id int, user_id int)`,
        async (session) => {
          const { resources } = await mapSource(
            session.db,
            acceptResources((await init(session)).sourceText),
            'source',
          );
          expect([resources.size, resources.has('zone')]).toEqual([50, true]);
        },
      ));

    it('Better Auth’s teams in one line, and in full once a column ends access', () =>
      given(
        `${TEAMS}; create table note (id text primary key, "teamId" text not null references team)`,
        async (session) => {
          expect((await offered(session)).resources).toEqual({
            team: 'better-auth',
            note: { table: 'note', parent: { team: 'teamId' } },
          });
          await session.client.query('alter table "teamMember" add "removedAt" timestamp');
          const { resources, mapping } = await offered(session);
          expect(resources.team.members).toMatchObject([{ role: { value: 'member' }, where: { removedAt: null } }]);
          expect(await hazards(session, mapping)).toEqual([]);
          expect(await hazards(session, 'resources: { team: better-auth }')).toEqual(
            matching(/teamMember"?.removedAt.* under resources.team.members \(written in full/),
          );
        },
      ));

    it('nothing, and still writes the mapping, while one of their tables is locked', () =>
      given(`${TEAMS}; alter table "teamMember" add status text`, async (session) => {
        const other = await connect(url());
        await other.query('begin; lock "teamMember"');
        const { sourceText, notes } = await init(session).finally(() => other.end());
        expect(sourceText).not.toContain('resources');
        expect(notes).toContainEqual(expect.stringMatching(/^No resources are offered.*locked or slow/));
      }));
  });

  describe('doctor, on resources,', () => {
    const BASE = `
      preset: none
      users: { table: users }
      organizations: { table: shops }
      members: { table: staff, organizationId: shop_id }
      resources:`;

    it('names the columns that may end access, each at its place in the mapping', () =>
      given(
        `${SHOPS}; create table boards (id int primary key, shop_id int, owner_id int, archived_at timestamp, closed_at timestamp);
        create table grants (target_id int, target_type text, user_id int, role text, expires_at timestamp, state text);
        insert into grants (state) values ('ACTIVE')`,
        async (session) => {
          const mapping = (own: string, members: string) => `${BASE}
        board:
          table: boards
          organizationId: shop_id
          ${own}
          members:
            - { table: grants, resourceId: target_id, ${members} }
            - { table: boards, resourceId: id, userId: owner_id, role: { value: owner } }`;
          expect(await hazards(session, mapping('', 'where: { state: active }'))).toEqual(
            matching(
              /boards.archived_at .* and resources.board does not .* under resources.board, write `where: \{ archived_at: null \}`/,
              /grants.expires_at .* under resources.board.members, write `expiresAt: expires_at`/,
              /grants.target_type .* what target_id refers to.* under resources.board.members,/,
              /^certain: public.grants.state holds "ACTIVE".* under resources.board.members,/,
            ),
          );
          const mended = 'expiresAt: expires_at, where: { state: ACTIVE, target_type: board }';
          expect(await hazards(session, mapping('ignore: [archived_at]', mended))).toEqual([]);
        },
      ));

    it('names a step that gives a role, though its row is a resource too', () =>
      given(
        `${SHOPS}; create table boards (id int primary key, shop_id int);
        create table seats (id int primary key, board_id int, user_id int, role text, accepted boolean)`,
        async (session) => {
          const mapping = `${BASE}
        board: { table: boards, organizationId: shop_id, members: { table: seats, resourceId: board_id, role: role } }
        seat: { table: seats, parent: { board: board_id } }`;
          expect(await hazards(session, mapping)).toEqual(matching(/seats.accepted .* under resources.board.members,/));
        },
      ));

    const TREE = `${BASE}
        board:
          table: boards
          organizationId: shop_id
          where: { deleted: false }
          members:
            - { table: shares, resourceId: board_ids, role: roles }
            - { table: boards, resourceId: id, userId: owner_id, role: { value: owner } }
        folder: { table: folders, parent: [{ folder: parent_id }, { board: board_id }] }
        card: { table: cards, organizationId: shop_id, parent: { folder: folder_id } }`;
    const SOUND = `${SHOPS}; create table boards (id int primary key, shop_id int, deleted boolean, owner_id int);
      create table shares (board_ids int[], user_id int, roles text[]);
      create table folders (id int primary key, board_id int, parent_id int); create table cards (id text, shop_id int, folder_id bigint);
      insert into boards values (1, 1, false), (2, 2, false), (3, 1, true);
      insert into folders select n, 1, nullif(n - 1, 0) from generate_series(1, 33) n; insert into folders values (50, 2), (51, 3);
      insert into cards values ('a', 1, 33), ('b', 1, null)`;
    const said = (verdicts: { message: string; fix?: string }[]) => verdicts.map((it) => `${it.message} ${it.fix}`);

    it('names cycles, depth, missing and foreign parents and ids that repeat, but no parent that was deleted', () =>
      given(SOUND, async (session) => {
        const source = await mapSource(session.db, TREE, 'source.yaml');
        expect(await checkResourceRows(session.db, source)).toMatchObject([{ level: 'ok' }]);
        await session.client.query(`
          insert into folders values (34, 1, 33), (60, 1, 61), (61, 1, 60), (62, 1, 61), (70, 9, null), (71, 1, 999), (80, 1, 50);
          insert into cards values ('a', 1, 1), ('c', 1, 50)`);
        expect(said(await checkResourceRows(session.db, source))).toEqual(
          matching(
            /cycle: 3 resources of the type folder, such as "60", "61", "62"\./,
            /does not exist: 2 resources of the type folder, such as "70", "71"\./,
            /more than 32 .*: 1 resource of the type folder, such as "34"\./,
            /outside their organization: 1 resource of the type folder, such as "80"\./,
            /outside their organization: 1 resource of the type card, such as "c"\./,
            /several rows have: 1 resource of the type card, such as "a"\./,
          ),
        );
      }));

    it('names the stored roles that the policy does not give to that type', () =>
      given(
        `${SOUND}; insert into shares values ('{1}', 1, '{editor,reader}'), ('{1,2}', 2, '{editr,clerk}'), ('{2}', 1, '{clerk}')`,
        async (session) => {
          const policy = loadPolicy(
            `{ version: 1, permissions: [read], orgRoles: { clerk: {} },
            resources: { board: { inherit: unless-member, roles: { editor: {}, reader: {} } } } }`,
            'policy.yaml',
          );
          expect(
            said(await checkResourceRoles(session.db, await mapSource(session.db, TREE, 'source'), policy)),
          ).toEqual(
            matching(
              /board role "clerk" \(2 rows\).*still replaces.*resources.board.roles/,
              /"editr" \(1 row\).*Did you mean "editor"/,
            ),
          );
        },
      ));
  });
}
