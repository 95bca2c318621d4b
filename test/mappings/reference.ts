import { isDeepStrictEqual } from 'node:util';
import type { Tables } from './tables.js';

// What a mapping means, in nested loops over the rows. It shares no code with the product.

export const PERMISSIONS = ['doc:read', 'doc:write', 'doc:share', 'doc:sign', 'doc:audit'];

export const POLICY = {
  version: 1,
  permissions: { doc: ['read', 'write', 'share', 'sign', 'audit'] },
  platformRoles: { boss: { allow: ['doc:audit'] } },
  orgRoles: {
    boss: { allow: ['doc:write'], below: ['doc:share'] },
    clerk: {
      allow: [
        'doc:read',
        { permissions: ['doc:sign'], when: 'subject.attributes.level == 1 || organization.attributes.word == "boss"' },
      ],
    },
  },
};

export const distinct = (items) => [...new Set(items)].sort();
const listed = (value) => (Array.isArray(value) ? value : [value]);
const isFuture = (moment) => moment !== null && Date.parse(moment) > Date.now();
const aliasOf = (column: string) => (column.includes('.') ? column.split('.')[0] : '');

/** A joined row has the first table's columns under their own names, and the others' as `alias.column`. */
function rowsOf(tables: Tables, { table, join = [], where = {} }) {
  let rows = tables.rows[table];
  for (const { table: next, as, match } of join) {
    const fits = (row, other) =>
      Object.entries<string>(match).every(([own, to]) => other[own] !== null && `${other[own]}` === `${row[to]}`);
    const renamed = (other) => Object.fromEntries(Object.entries(other).map(([name, it]) => [`${as}.${name}`, it]));
    rows = rows.flatMap((row) =>
      tables.rows[next].filter((other) => fits(row, other)).map((other) => ({ ...row, ...renamed(other) })),
    );
  }
  const passes = (row, [column, test]) => {
    if (test?.not === undefined) return listed(test).includes(row[column]);
    // A spelling that the column takes for the same is kept out too.
    const types = tables.types[join.find(({ as }) => as === aliasOf(column))?.table ?? table];
    const fold = (value) => (types[column.split('.').at(-1)] === 'citext' ? value?.toLowerCase() : value);
    return !listed(test.not).map(fold).includes(fold(row[column]));
  };
  return rows.filter((row) => Object.entries(where).every((condition) => passes(row, condition)));
}

/** `userColumn` is given where commas may part the names: in the table that names the user. */
function namesOf(row, given, userColumn?: string): string[] {
  if (given === undefined) return [];
  if (given.value) return [given.value];
  const { column, names, trim, path } = typeof given === 'string' ? { column: given } : given;
  let stored = row[column];
  if (path) stored = typeof stored?.[path[0]] === 'string' ? stored[path[0]] : null;
  else if (typeof stored === 'string' && userColumn && aliasOf(userColumn) === aliasOf(column))
    stored = stored.split(',');
  return listed(stored)
    .filter((value) => value !== null)
    .map((value) => (trim ? `${value}`.trim() : `${value}`))
    .map((text) => (names ? names[text] : text))
    .filter(Boolean);
}

const rolesOf = (row, role, userColumn?: string) => namesOf(row, role, userColumn).filter((it) => !it.includes(','));

/** What several rows of one user or organization disagree on is not known. */
const agreed = (rows, column) =>
  rows.every((row) => isDeepStrictEqual(row[column], rows[0][column])) ? rows[0]?.[column] : undefined;

function attributesOf(rows, { attributes = {} }) {
  const entries = Object.entries(attributes).map(([name, column]) => [name, agreed(rows, column)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

const united = (holdings) => ({
  roles: distinct(holdings.flatMap(({ roles }) => roles)),
  permissions: distinct(holdings.flatMap(({ permissions }) => permissions)),
});

/** The answers for the tables as they are now. */
export class Reference {
  private readonly users;
  private readonly organizations;
  private readonly userRoles;
  private readonly members;
  private readonly definitions;

  constructor(
    private readonly tables: Tables,
    private readonly mapping,
  ) {
    const each = (section, read) =>
      listed(mapping[section] ?? []).flatMap((it) => rowsOf(tables, it).map((row) => read(row, it)));
    const holding = (row, { userId, organizationId, role, permissionName, expiresAt }) => ({
      userId: row[userId],
      organizationId: row[organizationId],
      roles: rolesOf(row, role, userId),
      permissions: namesOf(row, permissionName),
      counts: !expiresAt || row[expiresAt] === null || isFuture(row[expiresAt]),
    });
    this.users = rowsOf(tables, mapping.users);
    this.organizations = rowsOf(tables, mapping.organizations);
    this.userRoles = each('userRoles', holding);
    this.members = each('members', holding);
    this.definitions = each('organizationRoles', (row, { organizationId, role, permission, permissionName }) => ({
      holdsIn: (id) => organizationId === false || row[organizationId] === id,
      role: rolesOf(row, role)[0],
      permissions: permission ? (row[permission].doc ?? []).map((it) => `doc:${it}`) : namesOf(row, permissionName),
    }));
  }

  facts({ userId, organizationId }: { userId: string; organizationId?: string }) {
    const user = this.user(userId);
    return {
      user,
      organization: organizationId === undefined ? undefined : this.organization(user, userId, organizationId),
    };
  }

  reason({ user, organization }, permission: string) {
    if (!user) return 'unknown_user';
    if (user.disabled) return 'user_disabled';
    if (organization === null) return 'unknown_organization';
    const here = organization?.membership;
    const signs = user.attributes.level === 1 || organization?.attributes.word === 'boss';
    const held = [
      ...user.permissions,
      user.roles.includes('boss') && 'doc:audit',
      ...(here ? [...here.permissions, ...here.defined] : []),
      here?.roles.includes('boss') && 'doc:write',
      here?.roles.includes('clerk') && 'doc:read',
      here?.roles.includes('clerk') && signs && 'doc:sign',
      organization?.above.some(({ membership }) => membership?.roles.includes('boss')) && 'doc:share',
    ];
    if (held.includes(permission)) return 'granted';
    if (permission === 'doc:sign' && here?.roles.includes('clerk')) return 'condition_failed';
    return organization && !here ? 'not_member' : 'missing_permission';
  }

  allows(subject, permission: string) {
    return this.reason(this.facts(subject), permission) === 'granted';
  }

  /** With no permission and no role, members whose rows have expired are listed too. */
  membersOf(organizationId: string, { permission, role }: { permission?: string; role?: string }) {
    return this.tables.ids.filter((userId) => {
      const rows = this.members.filter((it) => it.userId === userId && it.organizationId === organizationId);
      const { user, organization } = this.facts({ userId, organizationId });
      if (!user || rows.length === 0) return false;
      if (permission) return organization.membership && this.allows({ userId, organizationId }, permission);
      return !role || (organization.membership ?? united(rows)).roles.includes(role);
    });
  }

  organizationsOf(userId: string, permission?: string) {
    return this.tables.ids.filter((organizationId) =>
      permission
        ? this.allows({ userId, organizationId }, permission)
        : this.facts({ userId, organizationId }).organization?.membership,
    );
  }

  private user(id: string) {
    const { users } = this.mapping;
    const rows = this.users.filter((row) => row.id === id);
    if (rows.length === 0) return null;
    const own = rows.map((row) => {
      const roles = rolesOf(row, users.role, 'id');
      return { roles: roles.length > 0 ? roles : listed(users.defaultRole ?? []), permissions: [] };
    });
    return {
      disabled: rows.some((row) => isFuture(row[users.bannedUntil] ?? null)),
      ...united([...own, ...this.userRoles.filter(({ userId, counts }) => userId === id && counts)]),
      attributes: attributesOf(rows, users),
    };
  }

  private organization(user, userId: string, id: string) {
    const { organizations } = this.mapping;
    const rowsFor = (id) => this.organizations.filter((row) => row.id === id);
    if (rowsFor(id).length === 0) return null;
    const membershipIn = (id) => (user && rowsFor(id).length > 0 ? this.membership(userId, id) : null);
    const parentOf = (id) => agreed(rowsFor(id), organizations.parentId);
    const path = [id];
    let next = parentOf(id);
    for (; next && !path.includes(next); next = parentOf(next)) path.push(next);
    // The organizations of a cycle pass nothing down.
    const cycle = next ? path.slice(path.indexOf(next)) : [];
    return {
      membership: membershipIn(id),
      above: path.slice(1).map((id) => ({ id, membership: cycle.includes(id) ? null : membershipIn(id) })),
      attributes: attributesOf(rowsFor(id), organizations),
    };
  }

  private membership(userId: string, id: string) {
    const rows = this.members.filter((it) => it.userId === userId && it.organizationId === id && it.counts);
    if (rows.length === 0) return null;
    const held = united(rows);
    const definitions = this.definitions.filter((it) => it.holdsIn(id) && held.roles.includes(it.role));
    return { ...held, defined: distinct(definitions.flatMap(({ permissions }) => permissions)) };
  }
}
