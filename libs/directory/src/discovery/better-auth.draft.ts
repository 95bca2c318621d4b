import { optionalColumnsOf } from '../mapping/optional-columns.js';
import { spellings } from '../mapping/sections.js';
import { Rows, type Draft } from './draft.js';
import { mapEndings } from './ending-filters.js';
import { tenantColumn } from './hazards.js';
import type { Links } from './links.js';
import { squash } from './names.js';
import { banColumns } from './people.js';
import { columnOf, labelOf, type SchemaTable } from './schema.query.js';

type BetterAuthTables = Readonly<Record<'users' | 'organizations' | 'members', SchemaTable>>;

/**
 * Any application may have tables of these names, and the preset would make its `users.role` a platform role. Better Auth
 * keeps no password in this table, and has numbers for ids only by choice.
 */
function isAnothers(users: SchemaTable): boolean {
  const has = (name: RegExp): boolean => users.columns.some((column) => name.test(squash(column.name)));
  if (has(/^banexpires$/)) return false;
  const verifies = users.columns.some(({ name, kind }) => kind === 'boolean' && squash(name) === 'emailverified');
  return !verifies && (has(/password/) || columnOf(users, 'id')?.kind === 'integer');
}

/** The three tables that the preset would find, under Better Auth's own names. */
export function findBetterAuth(tables: readonly SchemaTable[]): BetterAuthTables | undefined {
  for (const suffix of ['', 's']) {
    const [users, organizations, members] = ['user', 'organization', 'member'].map((model) =>
      tables.find(({ name, visible }) => visible && name === model + suffix),
    );
    if (!users || !organizations || !members || !columnOf(users, 'id') || !columnOf(organizations, 'id')) continue;
    if (isAnothers(users)) continue;
    const has = (...names: string[]): boolean => names.some((name) => columnOf(members, name));
    const role = columnOf(members, 'role')?.kind;
    if (has('userId', 'user_id') && has('organizationId', 'organization_id') && (role === 'text' || role === 'enum')) {
      return { users, organizations, members };
    }
  }
  return undefined;
}

/** The types that each optional key can read. */
const KINDS: Readonly<Record<string, readonly string[]>> = {
  type: ['text', 'enum'],
  status: ['text', 'enum'],
  parentId: ['text', 'uuid', 'integer'],
  managerId: ['text', 'uuid', 'integer'],
};

const OFFERS: Readonly<Record<string, string>> = {
  type: 'Members hold what the policy gives to the type of their organization.',
  status: 'A row counts only while this is exactly `active`.',
  parentId: "What the policy grants `below` holds in an organization's descendants.",
  managerId: "Conditions see the member's manager.",
};

/** The preset, with what the application has added to its tables. */
export async function draftBetterAuth(tables: BetterAuthTables, links: Links): Promise<Draft> {
  const users = new Rows(tables.users, '');
  const organizations = new Rows(tables.organizations, '');
  const members = new Rows(tables.members, '');
  const { banned, banExpires } = banColumns(tables.users);
  users.set({ banned: banExpires !== undefined || banned === 'banned' ? banned : undefined, banExpires });
  await mapEndings(users, users.first, 'user', links);
  await mapEndings(organizations, organizations.first, 'organization', links);
  await mapEndings(members, members.first, 'link', links);
  if (banned === 'banned') delete users.keys.banned;
  if (spellings('banExpires').includes(banExpires ?? '')) delete users.keys.banExpires;

  for (const [section, rows] of [['organizations', organizations] as const, ['members', members] as const]) {
    const open = rows.first.table.columns.filter(({ name }) => !rows.where.some(({ column }) => column === name));
    for (const { key, column } of optionalColumnsOf(section, open)) {
      const fits = open.some(({ name, kind }) => name === column && KINDS[key]?.includes(kind));
      if (fits) rows.offers.push({ key, value: column, why: OFFERS[key] ?? '' });
    }
  }

  const tenant = tenantColumn(tables.users, tables.organizations);
  const role = columnOf(tables.users, 'role');
  const userRoles: Rows[] = [];
  if (role && (tenant || (role.kind !== 'text' && role.kind !== 'enum'))) {
    const doubt = tenant ? `Each user has a ${tenant.name}, so it may be a role within that one.` : '';
    const why = `${labelOf(tables.users)}.role as a platform role, which holds in every organization. ${doubt}`;
    users.set({ role: false });
    userRoles.push(new Rows(tables.users, why.trim()).set({ userId: 'id', role: 'role' }).offer());
  }
  const sections = { users: [users], userRoles, organizations: [organizations], members: [members] };
  return { preset: 'better-auth', sections };
}
