import type { Position } from '../document/document.error.js';
import type { DocumentNode } from '../document/node.js';
import type { Problems } from '../document/problems.js';
import { quote } from '../nearest.js';
import type { ImportedRole, RoleFile } from './role-file.reader.js';

export interface Conditional {
  readonly permission: string;
  readonly when: string;
}

export interface Holder extends ImportedRole {
  readonly below?: readonly (string | Conditional)[];
}

interface ModelFile extends RoleFile {
  readonly organizationRoles: readonly Holder[];
  readonly userRoles: readonly Holder[];
}

const [SEE, CREATE] = ['read:organizations', 'create:accounts'];

const BELOW = new Map<string, Holder['below']>([
  ['owner', [CREATE, SEE]],
  ['distributor', [CREATE, { permission: SEE, when: 'organization.type in ["reseller", "customer"]' }]],
  ['reseller', [CREATE, { permission: SEE, when: 'organization.type == "customer"' }]],
  ['customer', [CREATE]],
]);

/** Takes the line `model: sales-channel` out of a role file. It grants more than the file does, so it is never implied. */
export function takeModel(root: DocumentNode, problems: Problems): { root: DocumentNode; model?: Position } {
  const entry = root.kind === 'map' ? root.entries.find(({ key }) => key.text === 'model') : undefined;
  if (root.kind !== 'map' || !entry) return { root };
  if (entry.value.kind !== 'scalar' || entry.value.value !== 'sales-channel') {
    problems.add(entry.value, 'The only model is "sales-channel".');
  }
  return { root: { ...root, entries: root.entries.filter((other) => other !== entry) }, model: entry.key };
}

/** Adds what a role file cannot say. `file` was read by name, as Logto stores roles; a type goes by its id. */
export function salesChannel(file: RoleFile, { line, column }: Position): ModelFile {
  const organizationRoles = file.organizationRoles.map(({ key: name, label: id = name, permissions }) => ({
    key: id,
    label: name,
    permissions,
    below: BELOW.get(id),
  }));
  const isAdmin = ({ key, label = key }: ImportedRole): boolean => label === 'admin';
  const userRoles = file.userRoles.map((role) => ({
    ...role,
    permissions: isAdmin(role) ? [...new Set([...role.permissions, CREATE])] : role.permissions,
    below: role.permissions,
  }));
  const messages = organizationRoles
    .filter(({ below }) => !below)
    .map(({ key }) => `The type ${quote(key)} holds nothing below it: the model has ${[...BELOW.keys()].join(', ')}.`);
  if (!file.userRoles.some(isAdmin)) messages.push(`No user role has the id "admin", so none is given ${CREATE}.`);
  return {
    permissions: [...new Set([...file.permissions, SEE, CREATE])],
    organizationRoles,
    userRoles,
    warnings: [...messages.map((message) => ({ line, column, message })), ...file.warnings],
  };
}
