import { MAX_TREE_DEPTH } from '../ancestry.js';
import { isBlank } from '../document/document.reader.js';
import type { DocumentNode, MapEntry, Text } from '../document/node.js';
import type { RoleDefinition } from '../facts.js';
import { KIND_LABELS } from '../kind-labels.js';
import { quote } from '../nearest.js';
import { readAttributes } from './attributes.reader.js';
import { readMember } from './member.reader.js';
import type { Names, NamesReader } from './names.reader.js';
import { ResourcesReader } from './resources.reader.js';
import type { TestMember, TestOrganization, TestUser, World } from './suite.js';

type MaybeNode = DocumentNode | undefined;

export function readWorld(reader: NamesReader, top: Partial<Record<keyof World, DocumentNode>>): World {
  const roles = readRoles(reader, top.roles, 'platformRole');
  const platformRoles = roleNames(reader.policy.platformRoles, roles);
  const users = new Map(
    reader.entries(top.users, '"users"').map((entry) => [entry.key.text, readUser(reader, entry, platformRoles)]),
  );

  const entries = reader.entries(top.organizations, '"organizations"');
  const ids = new Set(entries.map(({ key }) => key.text));
  const organizations = new Map(entries.map((entry) => [entry.key.text, readOrganization(reader, entry, users, ids)]));
  for (const { key } of entries) checkAncestry(reader, key, (id) => organizations.get(id)?.parent ?? null);
  const resources = new ResourcesReader(reader, { users, organizations }, top.resources).read();
  return { users, organizations, resources, roles };
}

export function roleNames(builtIn: Names, custom: readonly { name: string }[]): Names {
  return new Set([...builtIn.keys(), ...custom.map(({ name }) => name)]);
}

function readUser(reader: NamesReader, { key, value }: MapEntry, roles: Names): TestUser {
  const fields = reader.fields(value, `the user ${quote(key.text)}`, [
    'platformRoles',
    'disabled',
    'email',
    'attributes',
    'permissions',
  ]);
  return {
    ...readAttributes(reader, fields.attributes),
    ...(fields.permissions && { permissions: reader.permissions(fields.permissions, '"permissions"') }),
    email: reader.text(fields.email, '"email"')?.text ?? null,
    disabled: reader.boolean(fields.disabled, '"disabled"') ?? false,
    platformRoles: reader
      .names(fields.platformRoles, '"platformRoles"')
      .map((name) => reader.known(name, KIND_LABELS.platformRole, roles)),
  };
}

function readOrganization(reader: NamesReader, { key, value }: MapEntry, users: Names, ids: Names): TestOrganization {
  const fields = reader.fields(value, `the organization ${quote(key.text)}`, [
    'type',
    'parent',
    'members',
    'roles',
    'attributes',
  ]);
  const roles = readRoles(reader, fields.roles, 'orgRole');
  const names = roleNames(reader.policy.orgRoles, roles);
  const type = reader.text(fields.type, '"type"');
  const parent = reader.name(fields.parent, '"parent"');
  const { orgTypes } = reader.policy;
  if (type && orgTypes.size > 0) reader.known(type, KIND_LABELS.orgType, orgTypes);
  const members = reader
    .entries(fields.members, '"members"')
    .map((entry) => [reader.known(entry.key, 'user', users), readMembership(reader, entry, users, names)] as const);
  return {
    type: type?.text ?? null,
    parent: parent ? reader.known(parent, 'organization', ids) : null,
    ...readAttributes(reader, fields.attributes),
    members: new Map(members),
    roles,
  };
}

function readMembership(reader: NamesReader, entry: MapEntry, users: Names, known: Names): TestMember {
  const { roles, permissions, manager: node } = readMember(reader, entry, ['manager']);
  const manager = reader.name(node, '"manager"');
  return {
    roles: roles.map((name) => reader.known(name, KIND_LABELS.orgRole, known)),
    ...(permissions && { permissions }),
    managerId: manager ? reader.known(manager, 'user', users) : null,
  };
}

function readRoles(reader: NamesReader, node: MaybeNode, kind: 'platformRole' | 'orgRole'): RoleDefinition[] {
  const { policy, problems } = reader;
  const builtIn = kind === 'platformRole' ? policy.platformRoles : policy.orgRoles;
  const label = KIND_LABELS[kind];
  const entries = reader.entries(node, '"roles"');
  const names = new Set([...builtIn.keys(), ...entries.map(({ key }) => key.text)]);
  const roles = entries.map(({ key, value }): RoleDefinition => {
    if (builtIn.has(key.text)) problems.add(key, `The policy already has the ${label} ${quote(key.text)}.`);
    const fields = reader.fields(value, `the role ${quote(key.text)}`, ['parent', 'permissions']);
    const parent = reader.text(fields.parent, '"parent"');
    return {
      name: key.text,
      origin: 'custom',
      parent: parent ? reader.known(parent, label, names) : null,
      permissions: isBlank(fields.permissions) ? [] : reader.permissions(fields.permissions, '"permissions"'),
    };
  });
  const parents = new Map(roles.map(({ name, parent }) => [name, parent]));
  for (const { key } of entries) checkAncestry(reader, key, (name) => parents.get(name) ?? null);
  return roles;
}

function checkAncestry(reader: NamesReader, start: Text, parentOf: (name: string) => string | null): void {
  let name = parentOf(start.text);
  for (let depth = 0; name !== null && name !== start.text && depth < MAX_TREE_DEPTH; depth++) name = parentOf(name);
  if (name === null) return;
  const cause = name === start.text ? 'is its own ancestor' : `has more than the limit of ${MAX_TREE_DEPTH} ancestors`;
  reader.problems.add(start, `${quote(start.text)} ${cause}.`);
}
