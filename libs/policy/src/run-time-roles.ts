import type { RoleDefinition, RunTimeFacts } from './facts.js';
import type { Entry, Grant, Grants, PolicyModel, Role } from './model.js';

export type RoleKind = 'platformRole' | 'orgRole';

/** The roles that a user has in one scope, with what is needed to resolve those that the policy does not define. */
export interface Holding {
  readonly names: readonly string[];
  readonly definitions?: readonly RoleDefinition[] | undefined;
}

export function policyRoles(model: PolicyModel, kind: RoleKind): ReadonlyMap<string, Role> {
  return kind === 'platformRole' ? model.platformRoles : model.orgRoles;
}

/** The stored names and the granted ones. A grant never crosses between a custom role and a policy role. */
export function namesHeld(
  roles: ReadonlyMap<string, Role>,
  stored: readonly string[],
  { grants }: RunTimeFacts,
): readonly string[] {
  if (!grants) return stored;
  return [...stored, ...grants.filter(({ role, custom }) => custom !== roles.has(role)).map(({ role }) => role)];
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
    return { kind, name, allow: merge(parts.map(({ allow }) => allow)), below: merge(parts.map(({ below }) => below)) };
  });
}

export function applies({ name, origin }: RoleDefinition, kind: RoleKind, roles: ReadonlyMap<string, Role>): boolean {
  return origin === 'custom' ? !roles.has(name) : kind === 'orgRole';
}

/** A definition and its parents, which end at a policy role, at nothing, or where they would repeat. */
function lineage(model: PolicyModel, kind: RoleKind, first: RoleDefinition, all: readonly RoleDefinition[]): Entry[] {
  const roles = policyRoles(model, kind);
  const chain = new Set([first]);
  for (const { parent } of chain) {
    if (parent === null) break;
    const custom = all.find(({ name, origin }) => origin === 'custom' && name === parent);
    const root = custom ? undefined : roles.get(parent);
    if (root) return [...[...chain].map((definition) => ownEntry(model, kind, definition)), root];
    if (custom && applies(custom, kind, roles)) chain.add(custom);
  }
  return [...chain].map((definition) => ownEntry(model, kind, definition));
}

function ownEntry(model: PolicyModel, kind: RoleKind, { name, origin, permissions, malformed }: RoleDefinition): Entry {
  const allow = new Map<string, Grant[]>();
  for (const permission of malformed ? [] : permissions) {
    if (kind === 'orgRole' && model.platformPermissions.includes(permission)) continue;
    const grant = { kind, name, key: 'allow', pattern: permission, condition: undefined, line: 0, column: 0 } as const;
    allow.set(permission, [{ ...grant, origin }]);
  }
  return { kind, name, allow, below: new Map() };
}

function merge(parts: readonly Grants[]): Grants {
  if (parts.length === 1 && parts[0]) return parts[0];
  const merged = new Map<string, readonly Grant[]>();
  for (const [permission, grants] of parts.flatMap((part) => [...part])) {
    merged.set(permission, [...(merged.get(permission) ?? []), ...grants]);
  }
  return merged;
}
