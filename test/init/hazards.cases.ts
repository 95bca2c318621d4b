import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import { mapSource } from '#directory';
import { loadPolicy } from '#policy';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { checkRoles } from '../../apps/rolecall/src/cli/doctor/data.checks.js';
import { checkMapping, checkSharedNames } from '../../apps/rolecall/src/cli/doctor/mapping.checks.js';
import { givenAt, hazards, init, matching, standings } from './discovery.fixture.js';
import { SHAPES } from './shapes.fixture.js';

export function hazardCases(url: () => string) {
  const given = givenAt(url);

  describe('doctor', () => {
    it('repeats a guess of init until its comment is deleted', () =>
      given(SHAPES['no foreign keys, integer roles and an integer status'].sql, async (session) => {
        const { source, sourceText } = await init(session);
        const folder = createTempFolder('guess');
        const about = async (text: string) => {
          await writeFile(join(folder.path, 'source.yaml'), text);
          return checkMapping(session.db, source, join(folder.path, 'source.yaml'));
        };
        try {
          expect(await about(sourceText)).toMatchObject([
            { level: 'warning', message: expect.stringMatching(/^Line \d+ of .* is a guess .*`status: 0`/) },
          ]);
          expect(await about(sourceText.replace(/ ## A GUESS.*/, ''))).toMatchObject([{ level: 'ok' }]);
        } finally {
          await folder.remove();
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
}
