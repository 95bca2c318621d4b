import { migrate } from '#db';
import { mapSource } from '#directory';
import type { TestPostgres } from '../support/servers.js';
import { connect, database } from './database.fixture.js';

export const mapped = (mapping: string) => ({ source: (db) => mapSource(db, mapping, 'source.yaml') });

const PARTITIONS =
  'partition by hash (place); create table rest partition of seats for values with (modulus 1, remainder 0)';

/** Roles that are filtered, translated, fixed and kept in arrays, with no join. */
export const seatTables = (partitioned = false) => `
  create type badge as enum ('AUDITOR', 'STAFF');
  create table people (id bigint primary key, root boolean, badges badge[], left_at timestamptz, seen_at timestamptz);
  create table shops (id text primary key, founder bigint, name text);
  create table seats (place int, person bigint, shop text, level smallint, accepted boolean, kind text, rights text[], notes json)
    ${partitioned ? PARTITIONS : ''}`;

export const SEATS = String.raw`preset: none
users: { table: people, where: { left_at: null }, role: { column: root, names: { true: admin } } }
userRoles: { table: people, userId: id, role: badges, where: { left_at: null } }
organizations: { table: shops }
members:
  - table: seats
    userId: person
    organizationId: shop
    where: &seated { accepted: true, kind: { not: [bot, 'it''s "a\b" $$ %s'] } }
    role: { column: level, names: { 30: manager, 10: clerk, 11: clerk } }
  - { table: seats, userId: person, organizationId: shop, where: *seated, permissionName: rights }
  - { table: shops, userId: founder, organizationId: id, role: { value: owner } }`;

/** Roles and permissions that are reached through joins. */
export const LINK_TABLES = `
  create table people (id text primary key, contact text, pay int);
  create table shops (id text primary key);
  create table staff (person text, shop text, role char(9), title int, ends timestamptz, secret text, phone text);
  create table titles (id int primary key, shop text, name text, colour text);
  create table title_rights (title int references titles on delete cascade, permission text);
  create table invitations (sent_to text, shop text, code text);
  create table profiles (person text, data jsonb)`;

export const LINKS = `preset: none
users: { table: people, email: contact, attributes: { pay: pay } }
userRoles: { table: profiles, userId: person, role: { column: data, path: [access, role], trim: true } }
organizations: { table: shops }
members:
  - { table: staff, userId: person, organizationId: shop }
  - table: staff
    join: [{ table: titles, match: { id: title } }]
    where: { secret: { not: null } }
    userId: person
    organizationId: shop
    role: titles.name
    expiresAt: ends
  - table: invitations
    join: [{ table: people, match: { contact: sent_to } }]
    userId: people.id
    organizationId: shop
    role: { value: guest }
organizationRoles:
  table: title_rights
  join: [{ table: titles, match: { id: title } }]
  organizationId: titles.shop
  role: titles.name
  permissionName: permission`;

const ENTRIES = `delete from rolecall.audit_log returning *`;

/** `entriesOf` runs a statement and gives its entries, each as the action, the user, the organization, before and after. */
export async function audited(postgres: TestPostgres, tables: string, mapping: string) {
  const url = await database(postgres, tables);
  await migrate(url, mapped(mapping));
  const client = await connect(url);
  const warnings: string[] = [];
  client.on('notice', ({ message }) => warnings.push(message!));
  await client.query(`set time zone 'UTC'`);
  const entriesOf = async (statement: string, values?: unknown[]) => {
    await client.query(statement, values);
    const { rows } = await client.query(ENTRIES);
    const entries = rows.map(({ action, user_id, organization_id, before, after, details }) =>
      action === 'roles.bulk_changed' ? [action, details.rows] : [action, user_id, organization_id, before, after],
    );
    return entries.sort((a, b) => (String(a) < String(b) ? -1 : 1));
  };
  return { url, client, warnings, entriesOf, end: () => client.end() };
}
