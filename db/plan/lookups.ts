import type { Column, Source, Table } from '#directory';

/** A column, or an expression that its name only describes. */
interface Key {
  readonly name: string;
  readonly sql?: string;
}

/** A way in which a table is searched, and the B-tree that is built if no index serves it. */
export interface Lookup {
  readonly name: 'user_organization' | 'organization_user' | 'id' | 'user' | 'parent' | 'organization';
  readonly table: Table;
  readonly keys: readonly Key[];
  /** How many of the keys an index must begin with. By default, all. */
  readonly needed?: number;
  /** What is slow without it. */
  readonly purpose: string;
}

const PURPOSES = {
  id: 'each check that misses the cache',
  user: 'each check that misses the cache',
  user_organization: "each list of a user's organizations",
  organization_user: 'each page of a list of members',
  parent: 'each list of the organizations below another',
  organization: 'each check that misses the cache',
};

function lookup(name: Lookup['name'], table: Table, keys: readonly Key[], needed?: number): Lookup {
  return { name, table, keys, needed, purpose: PURPOSES[name] };
}

const keysOf = (...columns: Column[]): Key[] => columns.map(({ name }) => ({ name }));

/** No statement searches by role, so no index has a role: it would limit the role's length and its type. */
export function lookupsOf(source: Source): Lookup[] {
  const { users, userRoles, organizations, members, organizationRoles } = source;
  if (source.base) return source.base.indexes.map(({ name, table, keys }) => lookup(name, table, keys));
  return [
    lookup('id', users.table, keysOf(users.id)),
    organizations && lookup('id', organizations.table, keysOf(organizations.id)),
    members && lookup('user_organization', members.table, keysOf(members.userId, members.organizationId), 1),
    members && lookup('organization_user', members.table, keysOf(members.organizationId, members.userId)),
    userRoles && lookup('user', userRoles.table, keysOf(userRoles.userId)),
    organizations?.parentId ? lookup('parent', organizations.table, keysOf(organizations.parentId)) : null,
    organizationRoles && lookup('organization', organizationRoles.table, keysOf(organizationRoles.organizationId)),
  ].filter((found) => found !== null);
}
