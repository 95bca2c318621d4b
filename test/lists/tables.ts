import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import type { Directory } from '#directory';

/** Better Auth's tables with every optional column, and no foreign key. */
export const TABLES = `
  create table "user" (id text primary key, email text, role text, banned boolean, "banExpires" timestamptz);
  create table organization (id text primary key, type text, "parentId" text);
  create table member (
    id text primary key, "userId" text, "organizationId" text, role text,
    "createdAt" timestamptz default now(), status text default 'active', "expiresAt" timestamptz);
  create table "organizationRole" ("organizationId" text, role text, permission text);`;

export const MAPPING = `
preset: better-auth
members: { status: status, expiresAt: expiresAt }
organizations: { type: type, parentId: parentId }
`;

const date = (days) => (days === null ? null : new Date(Date.now() + days * 86_400_000));

function byResource(permissions) {
  const actions = {};
  for (const [resource, action] of permissions.map((name) => name.split(':'))) (actions[resource] ??= []).push(action);
  return JSON.stringify(actions);
}

/** Replaces all rows with the world's. */
export async function writeWorld(pool: pg.Pool, directory: Directory, world) {
  const insert = async (table, rows) => {
    if (rows.length === 0) return;
    const columns = Object.keys(rows[0]).map((name) => `"${name}"`);
    await pool.query(
      `insert into ${table} (${columns.join()}) select ${columns.join()} from json_populate_recordset(null::${table}, $1)`,
      [JSON.stringify(rows)],
    );
  };
  const tables = ['"user"', 'organization', 'member', '"organizationRole"', 'rolecall.grants', 'rolecall.custom_roles'];
  await pool.query(tables.map((table) => `delete from ${table};`).join(''));

  await insert(
    '"user"',
    Object.entries(world.users).map(([id, { roles, banned, banEnd }]) => ({
      id,
      role: roles.join(),
      banned,
      banExpires: date(banEnd),
    })),
  );
  await insert(
    'organization',
    Object.entries(world.organizations).map(([id, { type, parent }]) => ({ id, type, parentId: parent })),
  );
  await insert(
    'member',
    world.members.map(({ user, organization, roles, status, end }) => ({
      id: randomUUID(),
      userId: user,
      organizationId: organization,
      role: roles.join(),
      status,
      expiresAt: date(end),
    })),
  );
  await insert(
    '"organizationRole"',
    world.defined.map(({ organization, name, permissions }) => ({
      organizationId: organization,
      role: name,
      permission: byResource(permissions),
    })),
  );

  const ids = new Map(world.custom.map(({ organization, name }) => [`${organization} ${name}`, randomUUID()]));
  const customId = (organization, name) =>
    world.source.orgRoles[name] ? null : (ids.get(`${organization} ${name}`) ?? null);
  await insert(
    'rolecall.custom_roles',
    world.custom.map(({ organization, name, parent, permissions }) => ({
      id: ids.get(`${organization} ${name}`),
      organization_id: organization,
      name,
      parent_id: customId(organization, parent),
      parent_role: customId(organization, parent) ? null : parent,
      permissions,
    })),
  );
  const grants = world.grants.map(async ({ user, organization, role, end, outlived }) => ({
    user_id: user,
    organization_id: organization,
    role,
    role_id: customId(organization, role),
    markers: organization === null || outlived ? [] : await directory.memberMarkers(user, organization, Date.now()),
    granted_by: 'test',
    reason: 'test',
    expires_at: date(end),
  }));
  await insert('rolecall.grants', await Promise.all(grants));
}
