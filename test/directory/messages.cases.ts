import { beforeAll, describe, expect, it } from '@jest/globals';
import { mapSource } from '#directory';
import type { Connections } from './tables.fixture.js';

const TABLES = `
  create type state as enum ('ACTIVE', 'TRIAL');
  create table accounts (id integer, token uuid, kind text, level smallint, locked integer, ends timestamptz,
    score real, photo bytea, meta json);
  create table shops (id integer, founded date);
  create table staff (id integer, account_id integer, shop_id integer, title_id integer, confirmed boolean, state state,
    level smallint, tags text[], states state[], rights jsonb, rate numeric);
  create table titles (id integer, name text, names text[], weight integer);`;

const SECTIONS = {
  users: 'table: accounts',
  organizations: 'table: shops',
  members: 'table: staff, userId: account_id, organizationId: shop_id',
};
const users = (keys) => `users: { ${SECTIONS.users}, ${keys} }`;
const staff = (keys) => `members: { ${SECTIONS.members}, ${keys} }`;
const members = (keys) => staff(`role: state, ${keys}`);
const roles = (keys) => `organizationRoles: { table: titles, organizationId: false, ${keys} }`;
const TITLES = '{ table: titles, match: { id: title_id } }';

/** A line with one mistake, where `^` marks the place, and what its message must say. */
const MISTAKES: [string, RegExp][] = [
  // Joins.
  [members('join: [{ table: ^title, match: { id: title_id } }]'), /no table or view "title".*"titles"/],
  [members('join: [^{ table: titles }]'), /"match"/],
  [members('join: [{ table: titles, match: ^{} }]'), /at least one pair of columns/],
  [members(`join: ^${TITLES}`), /Expected a list for members.join/],
  [members('join: [{ table: titles, match: { ^title_id: id } }]'), /titles has no column "title_id"/],
  [members('join: [{ table: titles, match: { id: ^titel_id } }]'), /staff has no column "titel_id".*"title_id"/],
  [members('join: [{ table: titles, match: { id: ^titles.id } }]'), /"titles.id".*earlier table/],
  [members('join: [{ table: titles, match: { id: ^rate } }]'), /staff.rate has the type numeric.*another column/],
  [members('join: [{ table: ^staff, match: { id: id } }]'), /Two tables.*"staff".*`as`/],
  [
    members(`join: ^[${Array.from({ length: 9 }, (_, n) => `{ table: titles, as: t${n}, match: { id: id } }`)}]`),
    /at most 8 joins/,
  ],
  [staff(`join: [${TITLES}], role: ^name`), /staff has no column "name".*"titles.name"/],
  [staff('join: [{ table: titles, as: t, match: { id: id } }], role: ^titles.name'), /"titles.name".*"t.name"/],
  // Conditions.
  [members('where: ^confirmed'), /Expected a map for members.where/],
  [members('where: { ^confirmd: true }'), /no column "confirmd".*"confirmed"/],
  [members('where: { confirmed: ^yes }'), /"confirmed".*true, false or null/],
  [members('where: { state: ^active }'), /"state".*no value "active".*"ACTIVE"/],
  [members('where: { state: { not: [TRIAL, ^GONE] } }'), /no value "GONE".*"ACTIVE", "TRIAL"/],
  [members('where: { level: ^40000 }'), /"level".*whole number that it can hold/],
  [members('where: { level: ^[] }'), /one or more.*"level"/],
  [members('where: { level: { not: ^{ not: 1 } } }'), /Expected a value.*"level"/],
  [members('where: { level: { not: 1, ^above: 2 } }'), /Unknown key "above"/],
  [users('where: { kind: ^1 }'), /"kind".*in quotes/],
  [users('where: { token: ^abc }'), /"abc" is no uuid/],
  [users('where: { ends: ^now }'), /"ends".*only be compared with null/],
  // Roles and permissions.
  [`members: ^{ ${SECTIONS.members} }`, /staff has no column "role".*source mapping/],
  [staff('role: ^rights'), /staff.rights has the type jsonb.*`path`/],
  [staff('role: ^{ value: boss, column: state }'), /members.role either a column, or a value/],
  [staff('role: { value: ^"boss,clerk" }'), /cannot hold a comma/],
  [staff('role: { column: level, names: ^{} }'), /members.role is empty/],
  [staff('role: { column: level, names: { 1: boss, ^high: boss } }'), /"level".*whole number/],
  [staff('role: { column: confirmed, names: { ^yes: boss } }'), /"confirmed".*true/],
  [staff('role: { column: state, names: { ^active: boss } }'), /"state".*no value "active".*"ACTIVE"/],
  [staff('role: { column: states, names: { ^active: boss } }'), /"states".*no value "active".*"ACTIVE"/],
  [users('role: { column: ^meta, path: [role] }'), /accounts.meta has the type json.*jsonb/],
  [roles('role: ^names, permissionName: name'), /one role.*cannot be an array/],
  [roles('role: name, permission: ^names'), /titles.names has the type text\[\].*`permissionName`/],
  [
    'organizationRoles: ^{ table: titles, organizationId: false, role: name, permission: name, permissionName: name }',
    /not both/,
  ],
  // Ids, bans and attributes.
  [
    'members: { table: staff, userId: account_id, organizationId: ^false, role: state }',
    /organizationId cannot be switched off/,
  ],
  [
    'members: { table: staff, userId: ^tags, organizationId: shop_id, role: state }',
    /staff.tags has the type text\[\]/,
  ],
  ['members: ^[]', /between 1 and 20 items/],
  ['members: [^{ userId: account_id }]', /Name the table for members/],
  ['users: ^[{ table: accounts }]', /Expected a map for users/],
  [users('id: ^score'), /accounts.score has the type float4.*another column/],
  [users('banned: ^locked'), /accounts.locked has the type int4.*`where`/],
  [users('bannedUntil: ^locked'), /accounts.locked has the type int4.*timestamp/],
  [users('banExpires: ^ends'), /"ends".*no ban would count.*bannedUntil/],
  [users('attributes: { face: ^photo }'), /accounts.photo has the type bytea/],
  [users('ignore: [^lockd]'), /no column "lockd".*"locked"/],
  [members('^attributes: { level: level }'), /Unknown key "attributes"/],
];

export function messageCases(connections: () => Connections) {
  describe('a mistake in a mapping', () => {
    let db;
    beforeAll(async () => ({ db } = await connections().schema(TABLES)));

    it.each(MISTAKES)('is named with its place, and asks for no change to a table: %s', async (marked, cause) => {
      const others = ['preset: none', users(''), `organizations: { ${SECTIONS.organizations} }`, members('')];
      const lines = [marked.replace('^', ''), ...others.filter((line) => line.split(':')[0] !== marked.split(':')[0])];
      const { message = 'It was accepted.' } = await mapSource(db, lines.join('\n'), 'f').catch((error) => error);

      const place = `f:1:${marked.indexOf('^') + 1}: `;
      expect(message.split('\n')).toEqual([expect.stringMatching(new RegExp(`^${place}.*${cause.source}`))]);
      expect(message).not.toMatch(/\b(alter|rename|convert|cast|migrate|change)\b/i);
    });
  });
}
