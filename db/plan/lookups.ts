import pg from 'pg';
import type { Column, Source, Table } from '#directory';

export const LOOKUP_NAMES = [
  'user_organization',
  'organization_user',
  'organization_role',
  'role',
  'user',
  'parent',
  'organization',
] as const;

/** A way in which a table is searched, and the index that is built if none serves it. */
export interface Lookup {
  readonly name: (typeof LOOKUP_NAMES)[number];
  readonly table: Table;
  readonly columns: readonly string[];
  /** Whether an index that begins with the same columns in another order will do. */
  readonly anyOrder?: boolean;
  readonly definition: string;
}

const quoted = ({ name }: Column): string => pg.escapeIdentifier(name);

/** A B-tree fails any write whose entry exceeds 2.7 kB, so it never gets the whole of a text that users control. */
function isUnbounded({ type }: Column): boolean {
  return ['text', 'varchar', 'bpchar', 'citext'].includes(type);
}

/** SP-GiST takes values of any length and, unlike a hash index, stays quick when most rows hold the same one. */
function byRole(table: Table, role: Column): Lookup {
  const key = role.type === 'text' || role.type === 'varchar' ? quoted(role) : `(${quoted(role)}::text)`;
  const definition = isUnbounded(role) ? `using spgist (${key})` : `(${quoted(role)})`;
  return { name: 'role', table, columns: [role.name], definition };
}

function memberLookups({ members }: Source): Lookup[] {
  if (!members) return [];
  const { table, userId, organizationId, role } = members;
  const pair = (first: Column, second: Column, secondKey: string = quoted(second)): Omit<Lookup, 'name'> => ({
    table,
    columns: [first.name, second.name],
    definition: `(${quoted(first)}, ${secondKey})`,
  });
  const roleKey = isUnbounded(role) ? `left(${quoted(role)}::text, 100)` : quoted(role);
  return [
    { name: 'user_organization', ...pair(userId, organizationId), anyOrder: true },
    // Without it, each page of a member list sorts the whole organization.
    { name: 'organization_user', ...pair(organizationId, userId) },
    { name: 'organization_role', ...pair(organizationId, role, roleKey) },
    byRole(table, role),
  ];
}

function byId(name: Lookup['name'], table: Table, column: Column): Lookup {
  return { name, table, columns: [column.name], definition: `(${quoted(column)})` };
}

export function lookupsOf(source: Source): Lookup[] {
  const { users, userRoles, organizations, organizationRoles } = source;
  if (source.base) {
    return source.base.indexes.map(({ name, table, keys }) => ({
      name,
      table,
      columns: keys.map((key) => key.name),
      definition: `(${keys.map((key) => (key.sql ? `(${key.sql})` : pg.escapeIdentifier(key.name))).join(', ')})`,
    }));
  }
  return [
    ...memberLookups(source),
    users.role && byRole(users.table, users.role),
    userRoles && byId('user', userRoles.table, userRoles.userId),
    organizations?.parentId ? byId('parent', organizations.table, organizations.parentId) : null,
    organizationRoles && byId('organization', organizationRoles.table, organizationRoles.organizationId),
  ].filter((lookup) => lookup !== null);
}
