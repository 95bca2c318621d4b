import type { RoleDefinition, RoleGrant, RunTimeFacts } from './facts.js';
import type { Entry, EntryKind, Grant, Grants, PolicyModel, Role } from './model.js';

export type RoleKind = 'platformRole' | 'orgRole';

/** The roles that a user has in one scope, with what is needed to resolve those that the policy does not define. */
export interface Holding {
  readonly names: readonly string[];
  readonly definitions?: readonly RoleDefinition[] | undefined;
  readonly permissions?: readonly string[] | undefined;
}

export function policyRoles(model: PolicyModel, kind: RoleKind): ReadonlyMap<string, Role> {
  return kind === 'platformRole' ? model.platformRoles : model.orgRoles;
}

/** Holders are counted in the application's rows, where a grant does not show. */
export const mayBeGranted = (role: Role): boolean => role.holders.max === null;

/** A grant never crosses between a custom role and a policy role, nor gives a role that could not be granted now. */
export function confers(
  roles: ReadonlyMap<string, Role>,
  { role, custom }: Pick<RoleGrant, 'role' | 'custom'>,
): boolean {
  const builtIn = roles.get(role);
  return builtIn ? !custom && mayBeGranted(builtIn) : custom;
}

/** The stored names and the granted ones. */
export function namesHeld(
  roles: ReadonlyMap<string, Role>,
  stored: readonly string[],
  { grants }: RunTimeFacts,
): readonly string[] {
  if (!grants) return stored;
  return [...stored, ...grants.filter((grant) => confers(roles, grant)).map(({ role }) => role)];
}

/** The entries of the names that mean something: the policy's in its order, then the run-time ones. */
export function entriesOf(model: PolicyModel, kind: RoleKind, { names, definitions = [] }: Holding): Entry[] {
  const roles = policyRoles(model, kind);
  const held = new Set(names);
  const ordered = [...[...roles.keys()].filter((name) => held.has(name)), ...[...held].filter((n) => !roles.has(n))];
  return ordered.flatMap((name) => {
    const parts = [
      roles.get(name),
      ...definitions
        .filter((definition) => definition.name === name && applies(definition, kind, roles))
        .flatMap((definition) => lineage(model, kind, definition, definitions)),
    ].filter((part) => part !== undefined);
    if (parts.length === 0) return [];
    return {
      kind,
      name,
      allow: mergeGrants(parts.map(({ allow }) => allow)),
      below: mergeGrants(parts.map(({ below }) => below)),
    };
  });
}

/** The name of the entry for permissions that are held with no role between. No role can have it. */
export const DIRECT = '';

export function directEntries(model: PolicyModel, kind: EntryKind, { permissions }: Holding): Entry[] {
  return permissions
    ? [ownEntry(model, kind, { name: DIRECT, origin: 'organizationRole', parent: null, permissions })]
    : [];
}

export function applies({ name, origin }: RoleDefinition, kind: RoleKind, roles: ReadonlyMap<string, Role>): boolean {
  return origin === 'custom' ? !roles.has(name) : kind === 'orgRole';
}

/** The names of all the parents of the run-time roles that are held. */
export function parentNames(model: PolicyModel, kind: RoleKind, { names, definitions = [] }: Holding): string[] {
  const roles = policyRoles(model, kind);
  const held = new Set(names);
  return definitions
    .filter((definition) => held.has(definition.name) && applies(definition, kind, roles))
    .flatMap((definition) => chainOf(model, kind, definition, definitions).links)
    .flatMap(({ folded = [], parent }) => (parent === null ? folded : [...folded, parent]));
}

/** A definition and its parents, which end at a policy role, at nothing, or where they would repeat. */
function chainOf(
  model: PolicyModel,
  kind: RoleKind,
  first: RoleDefinition,
  all: readonly RoleDefinition[],
): { links: RoleDefinition[]; root?: Role | undefined } {
  const roles = policyRoles(model, kind);
  const links = new Set([first]);
  for (const { parent, folded } of links) {
    if (parent === null) break;
    const custom = folded ? undefined : all.find(({ name, origin }) => origin === 'custom' && name === parent);
    if (!custom) return { links: [...links], root: roles.get(parent) };
    if (applies(custom, kind, roles)) links.add(custom);
  }
  return { links: [...links] };
}

function lineage(model: PolicyModel, kind: RoleKind, first: RoleDefinition, all: readonly RoleDefinition[]): Entry[] {
  const { links, root } = chainOf(model, kind, first, all);
  return [...links.map((definition) => ownEntry(model, kind, definition)), ...(root ? [root] : [])];
}

function ownEntry(
  model: PolicyModel,
  kind: EntryKind,
  { name, origin, permissions, malformed }: RoleDefinition,
): Entry {
  const allow = new Map<string, Grant[]>();
  const barred = new Set(kind === 'platformRole' ? [] : model.platformPermissions);
  for (const permission of malformed ? [] : permissions) {
    if (barred.has(permission)) continue;
    const grant = { kind, name, key: 'allow', pattern: permission, condition: undefined, line: 0, column: 0 } as const;
    allow.set(permission, [{ ...grant, origin }]);
  }
  return { kind, name, allow, below: new Map() };
}

export function mergeGrants(parts: readonly Grants[]): Grants {
  if (parts.length === 1 && parts[0]) return parts[0];
  const merged = new Map<string, readonly Grant[]>();
  for (const [permission, grants] of parts.flatMap((part) => [...part])) {
    merged.set(permission, [...(merged.get(permission) ?? []), ...grants]);
  }
  return merged;
}
