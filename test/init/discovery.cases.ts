import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import { BETTER_AUTH_SCHEMA, Session } from '#db';
import { Directory, discover, findHazards, mapSource, type Choices, type Source } from '#directory';
import { loadPolicy } from '#policy';
import { checkRoles } from '../../apps/rolecall/src/cli/doctor/data.checks.js';
import { checkMapping, checkSharedNames } from '../../apps/rolecall/src/cli/doctor/mapping.checks.js';
import { inspect } from '../../apps/rolecall/src/cli/init/inspect.js';
import { describeInit } from '../../apps/rolecall/src/cli/init/report.js';
import { connect, member, PEOPLE } from '../migrate/database.fixture.js';
import { RECIPES } from './recipes.fixture.js';
import { SHAPES, type Standing } from './shapes.fixture.js';

const accept = (mapping: string) => mapping.replace(/^# /gm, '');

export function discoveryCases(url: () => string) {
  /** One database serves every case, because making one is slow. */
  async function given(sql: string, work: (session: Session) => Promise<void>) {
    const session = await Session.open(url());
    try {
      await session.client.query(`drop schema if exists public, login, auth cascade; create schema public; ${sql}`);
      await work(session);
    } finally {
      await session.close();
    }
  }

  async function factsOf({ db }: Session, source: Source, who: string) {
    const [userId, organizationId] = who.split('@');
    return (await new Directory(db, source).loadFacts([{ userId, organizationId }], Date.now()))[0].facts;
  }

  async function standings(session: Session, mapping: string, expected: Record<string, Standing>) {
    const source = await mapSource(session.db, mapping, 'source.yaml');
    const found: Record<string, Standing> = {};
    for (const who of Object.keys(expected)) {
      const { user, organization } = await factsOf(session, source, who);
      const held = organization?.membership;
      if (!user || user.disabled) found[who] = user ? 'disabled' : 'no user';
      else if (!held) found[who] = organization ? 'no member' : 'no organization';
      else {
        const permissions = [...(held.permissions ?? []), ...(held.definitions ?? []).flatMap((it) => it.permissions)];
        found[who] = [
          ...held.roles.toSorted(),
          ...user.platformRoles.map((name) => `^${name}`),
          ...permissions.map((name) => `+${name}`),
        ];
      }
    }
    return found;
  }

  async function init(session: Session, choices: Choices = {}) {
    const found = await inspect(session, { choices });
    const source = await mapSource(session.db, found.sourceText, 'source.yaml');
    const policy = loadPolicy(found.policy, 'policy.yaml');
    const holds = async (who: string) => [...policy.resolve(await factsOf(session, source, who)).permissions];
    return { ...found, source, policy, holds, text: describeInit({ ...found, files: [], backups: [], warnings: [] }) };
  }

  const hazards = async ({ db }: Session, mapping: string) =>
    (await findHazards(db, await mapSource(db, mapping, 'source.yaml'))).map(
      ({ certain, message, fix }) => `${certain ? 'certain' : 'likely'}: ${message} ${fix}`,
    );
  const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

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

  describe('doctor', () => {
    it('repeats a guess of init until its comment is deleted', () =>
      given(SHAPES['no foreign keys, integer roles and an integer status'].sql, async (session) => {
        const { source, sourceText } = await init(session);
        const folder = await mkdtemp(join(tmpdir(), 'rolecall-guess-'));
        const about = async (text: string) => {
          await writeFile(join(folder, 'source.yaml'), text);
          return checkMapping(session.db, source, join(folder, 'source.yaml'));
        };
        try {
          expect(await about(sourceText)).toMatchObject([
            { level: 'warning', message: expect.stringMatching(/^Line \d+ of .* is a guess .*`status: 0`/) },
          ]);
          expect(await about(sourceText.replace(/ ## A GUESS.*/, ''))).toMatchObject([{ level: 'ok' }]);
        } finally {
          await rm(folder, { recursive: true });
        }
      }));

    const ROLES = `
      create table users (id int primary key); create table shops (id int primary key);
      create table roles (id int primary key, shop_id int references shops, name text, permissions text[]);
      create table staff (user_id int references users, shop_id int references shops, role_id int not null references roles);
      insert into users values (1), (2); insert into shops values (1);
      insert into roles values (1, null, 'manager', '{refund}'), (2, 1, 'clerk', '{count}'); insert into staff values (1, 1, 1), (2, 1, 2)`;
    const RENAME = `update roles set name = 'manager' where id = 2`;
    const policy = loadPolicy(
      '{ version: 1, permissions: [open], orgRoles: { manager: { allow: [open] } } }',
      'policy',
    );

    it('names a tenant’s role that takes a name of the policy’s, and under init’s mapping it gains no shared role', () =>
      given(ROLES, async (session) => {
        const { source, sourceText, policy: starter } = await init(session);
        expect(await checkRoles(session.db, source, starter)).toMatchObject([{ level: 'ok' }]);
        expect(await checkSharedNames(session.db, source, policy)).toEqual([]);
        await session.client.query(RENAME);
        const expected = { '1@1': ['manager', '+refund'], '2@1': ['manager', '+count'] };
        expect(await standings(session, sourceText, expected)).toEqual(expected);
        expect(await checkSharedNames(session.db, source, policy)).toMatchObject([
          { message: expect.stringMatching(/"1" defines .* "manager", and so does the policy/) },
        ]);
      }));

    it('names a tenant’s role that takes the name of one that is defined for all', () =>
      given(ROLES, async (session) => {
        const defines = 'table: roles, role: name, permissionName: permissions';
        const mapping = `{ preset: none, users: { table: users }, organizations: { table: shops },
          members: { table: staff, join: [{ table: roles, match: { id: role_id } }], organizationId: shop_id, role: roles.name },
          organizationRoles: [{ ${defines}, organizationId: shop_id }, { ${defines}, organizationId: false, where: { shop_id: null } }] }`;
        const source = await mapSource(session.db, mapping, 'source.yaml');
        const empty = loadPolicy('{ version: 1, permissions: [open], orgRoles: {} }', 'policy');
        expect(await checkSharedNames(session.db, source, empty)).toEqual([]);
        await session.client.query(RENAME);
        expect(await checkSharedNames(session.db, source, empty)).toMatchObject([
          { message: expect.stringMatching(/"manager", and a role of every organization/) },
        ]);
      }));
  });

  describe('a hand-written mapping', () => {
    const APP = `
      create table shops (id int primary key, closed_at timestamp, state text, zip text);
      create table users (id int primary key, shop_id int references shops, role text, "isActive" boolean, mfa_enabled boolean);
      create table staff (user_id int, shop_id int, role text, status text, invited_by int);
      insert into staff values (1, 1, 'clerk', 'ACTIVE'), (2, 1, 'clerk', 'SUSPENDED')`;
    const mapping = (users: string, members: string, shops = 'ignore: [closed_at]') =>
      `{ preset: none, users: { table: users, ${users} }, organizations: { table: shops, ${shops} }, members: { organizationId: shop_id, ${members} } }`;
    const STAFF = 'table: staff, where: { status: ACTIVE }';

    it('has each column that may end access named, until it is read or ignored', () =>
      given(APP, async (session) => {
        expect(await hazards(session, mapping('', 'table: staff', ''))).toEqual(
          matching(
            /^likely: public.users.isActive .*where: \{ isActive: true \}/,
            /shops.closed_at .*ignore: \[closed_at\]/,
            /staff.status/,
          ),
        );
        expect(await hazards(session, mapping('active: isActive', STAFF))).toEqual([]);
      }));

    it('is told of a type beside an id, and of an ended status that its filter lets through', () =>
      given(`${APP}; alter table staff add user_type text`, async (session) => {
        const about = (members: string) => hazards(session, mapping('active: isActive', `table: staff, ${members}`));
        expect(await about('where: { status: { not: PENDING } }')).toEqual(
          matching(/staff.user_type .* what user_id refers to/, /staff.status holds "SUSPENDED", and those rows count/),
        );
        expect(await about('where: { status: { not: PENDING }, user_type: User }, ignore: [status]')).toEqual([]);
      }));

    it('may not make a tenant’s admin everyone’s admin in silence', () =>
      given(APP, async (session) => {
        const own = 'table: users, userId: id';
        expect(await hazards(session, mapping('active: isActive, role: role', own))).toEqual(
          matching(/^certain: public.users.role .*role: false/),
        );
        expect(await hazards(session, mapping('active: isActive, role: role', STAFF))).toEqual(
          matching(/^likely: .*users.shop_id/),
        );
        expect(await hazards(session, mapping('active: isActive, role: role, ignore: [shop_id]', STAFF))).toEqual([]);
        expect(
          await hazards(session, mapping('active: isActive, role: { column: role, names: { root: root } }', own)),
        ).toEqual([]);
      }));

    it('is told when the stored values are spelled otherwise', () =>
      given(APP, async (session) => {
        const about = (members: string) => hazards(session, mapping('active: isActive', `table: staff, ${members}`));
        expect(await about('status: status')).toEqual(
          matching(/^certain: .*holds "ACTIVE".*none.*where: \{ status: \[ACTIVE\] \}` in place of/),
        );
        expect(await about('where: { status: { not: suspended } }')).toEqual(
          matching(/^certain: .*"SUSPENDED".*still count/),
        );
        expect(await about('where: { status: live }')).toEqual(matching(/^likely: .*none of the rows/));
      }));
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
