import { readFile } from 'node:fs/promises';
import { describe, expect, it } from '@jest/globals';
import { BETTER_AUTH_SCHEMA, type Session } from '#db';
import { discover } from '#directory';
import { connect, member, PEOPLE } from '../migrate/database.fixture.js';
import { givenAt, hazards, init, matching, standings } from './discovery.fixture.js';
import { RECIPES } from './recipes.fixture.js';
import { SHAPES } from './shapes.fixture.js';

const accept = (mapping: string) => mapping.replace(/^# /gm, '');

export function discoveryCases(url: () => string) {
  const given = givenAt(url);

  describe('finds the tables of an application with', () => {
    it.each(Object.entries(SHAPES))('%s', (_name, { sql, tables, unedited, widened = {} }) =>
      given(sql, async (session) => {
        const { source, sourceText, holds, text } = await init(session);
        const names = [source.users, source.organizations!, source.members!].map(({ table }) =>
          `${table.schema}.${table.name}`.replace(/^public\./, ''),
        );
        expect(names).toEqual(tables);
        expect(await standings(session, sourceText, unedited)).toEqual(unedited);
        expect(await standings(session, accept(sourceText), widened)).toEqual(widened);
        // The starter gives nothing for a role's name: only what the tables themselves give.
        for (const [who, standing] of Object.entries(unedited)) {
          const stored = [standing].flat().flatMap((name) => (name.startsWith('+') ? name.slice(1) : []));
          expect([who, await holds(who)]).toEqual([who, stored]);
        }
        expect(text).not.toMatch(/example\.com|(?![\n ])[\p{C}\p{Z}]/u);
      }),
    );
  });

  describe('the mappings in the docs give their answers:', () => {
    it.each(RECIPES)('$heading', ({ page, heading, sql, expected }) =>
      given(sql, async (session) => {
        const text = await readFile(new URL(`../../docs/${page ?? 'guides/database.md'}`, import.meta.url), 'utf8');
        const mapping = /```yaml\n([^]*?)```/.exec(text.slice(text.indexOf(`# ${heading}\n`)))![1];
        expect(await standings(session, mapping, expected)).toEqual(expected);
        expect(await hazards(session, mapping)).toEqual([]);
      }),
    );
  });

  describe('discovery', () => {
    const TWO = `
      create table users (id int primary key); create table shops (id int primary key); create table clubs (id int primary key);
      create table shop_members (user_id int, shop_id int, role text, title text);
      create table club_members (user_id int, club_id int, role text);
      insert into users values (1); insert into shops values (1); insert into shop_members values (1, 1, 'admin', 'clerk')`;

    it('does not choose between equal candidates, and follows the flags', () =>
      given(TWO, async (session) => {
        await expect(discover(session.db)).rejects.toThrow(
          /equally well[^]*--members club_members[^]*--members shop_members/,
        );
        const { mapping } = await discover(session.db, { organizations: 'shops', role: 'title' });
        expect(await standings(session, mapping, { '1@1': [] })).toEqual({ '1@1': ['clerk'] });
        await expect(discover(session.db, { users: 'Users' })).rejects.toThrow(/--users.*Did you mean "users"/);
        await expect(discover(session.db, { members: 'shop_members', role: 'rank' })).rejects.toThrow(
          /no column "rank"/,
        );
        await expect(discover(session.db, { members: 'shops' })).rejects.toThrow(/No table.*fits shops/);
      }));

    it('prints why, some members with their roles, and the other candidates', () =>
      given(
        `${TWO}; create unique index on shop_members (user_id, shop_id); update shop_members set role = E'a\\x1b[2J'`,
        async (session) => {
          const { text } = await init(session);
          expect(text).toMatch(/members: shop_members \(.*unique index/);
          expect(text).toContain(String.raw`user "1" in "1": "a\u001b[2J"`);
          expect(text).toContain('--users users --organizations clubs --members club_members');
        },
      ));

    it('prints no e-mail address, though it be the id', () =>
      given(
        `create table users (email text primary key); create table teams (id int primary key);
        create table team_members (email text references users, team_id int references teams, role text);
        insert into users values ('ada@example.com'); insert into teams values (1); insert into team_members values ('ada@example.com', 1, 'lead')`,
        async (session) => {
          const { examples, text } = await init(session);
          expect(examples).toMatchObject([{ roles: ['lead'] }]);
          expect(text + JSON.stringify(examples)).not.toContain('example.com');
        },
      ));

    it('takes no table for members that only pairs a user with something, or whose ids belie its names', () =>
      given(
        `create table users (id int primary key, role text); create table teams (id int primary key);
        create table messages (user_id int references users, team_id int references teams, role text);
        create table team_users (user_id int, team_id int, role text);
        insert into users values (1, 'admin'); insert into teams values (1); insert into team_users values (900, 1, 'admin')`,
        async (session) => {
          const { source, text } = await init(session);
          expect([source.members, source.users.role, source.userRoles]).toEqual([null, null, null]);
          expect(text).toMatch(/No table of members was found/);
        },
      ));

    it('reads a bounded part of a large table, and does not wait behind a lock', () =>
      given(
        `create table users (id int primary key); create table teams (id int primary key);
        create table team_members (user_id int references users, team_id int references teams, role text, status text);
        insert into team_members (status) select 'active' from generate_series(1, 10000);
        insert into team_members (status) values ('approved')`,
        async (session) => {
          expect((await discover(session.db)).mapping).toMatch(/status: active ##/);
          const other = await connect(url());
          await other.query('begin; lock team_members');
          await expect(discover(session.db).finally(() => other.end())).rejects.toThrow(
            /team_members is locked or slow/,
          );
        },
      ));
  });

  describe('Better Auth’s tables', () => {
    const auth = (sql: string, work: (session: Session) => Promise<void>) =>
      given(`${BETTER_AUTH_SCHEMA}; ${PEOPLE}; ${sql}`, work);

    it('keep their preset, with the columns that the application added mapped', () =>
      auth(
        `${member('m2', 'u2', 'o1')}; alter table member add status text default 'ACTIVE'; update member set status = 'PENDING' where id = 'm2';
        alter table organization add deleted_at timestamp`,
        async (session) => {
          const { sourceText, holds, hazards: left } = await init(session);
          expect(sourceText).toMatch(/^preset: better-auth$/m);
          expect([await holds('u1@o1'), await holds('u2@o1'), left]).toEqual([
            expect.arrayContaining(['data:read']),
            [],
            [],
          ]);
          expect(await hazards(session, 'preset: better-auth')).toEqual(
            matching(/organization.deleted_at/, /member.status/),
          );
        },
      ));

    it('have a renamed `banned` found, or else asked for', () =>
      auth(`update "user" set banned = true; alter table "user" rename banned to "isBanned"`, async (session) => {
        expect(await standings(session, (await init(session)).sourceText, { 'u1@o1': [] })).toEqual({
          'u1@o1': 'disabled',
        });
        await session.client.query('alter table "user" rename "isBanned" to gesperrt');
        await expect(init(session)).rejects.toThrow(/has "banExpires", but no column "banned"[^]*ROLECALL_SOURCE/);
      }));

    it('give a dynamic role nothing for sharing a name with the starter’s', () =>
      auth(
        `create table "organizationRole" ("organizationId" text, role text, permission text);
        insert into "organizationRole" values ('o1', 'manager', '{"data":["read"]}'), ('o2', 'admin', '{}');
        update member set role = 'manager'; ${member('m2', 'u2', 'o2', 'admin')}; ${member('m3', 'u2', 'o1', 'owner')}`,
        async (session) => {
          const { holds, policy, text } = await init(session);
          expect([await holds('u1@o1'), await holds('u2@o2')]).toEqual([['data:read'], []]);
          expect([...policy.orgRoles.keys()]).toEqual(['owner', 'member']);
          expect(text).toMatch(/Organizations define roles of their own, such as "admin", "manager"/);
        },
      ));

    it('have no platform role read where each user belongs to one organization', () =>
      auth(`alter table "user" add "organizationId" text; update "user" set role = 'superadmin'`, async (session) => {
        const { holds, sourceText } = await init(session);
        expect(await holds('u2@o1')).toEqual([]);
        expect(await standings(session, accept(sourceText), { 'u1@o1': [] })).toEqual({
          'u1@o1': ['staff', '^superadmin'],
        });
      }));

    it('give platform roles nothing where they look like a tenant’s', () =>
      auth(`update "user" set role = case id when 'u1' then 'owner' else 'admin' end`, async (session) => {
        const { holds, text } = await init(session);
        expect([await holds('u2@o1'), text]).toEqual([
          [],
          expect.stringMatching(/Warning: public.user.role .* holds "owner"/),
        ]);
      }));
  });
}
