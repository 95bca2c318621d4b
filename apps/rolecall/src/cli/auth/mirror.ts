import { quote } from '#policy';
import type { Access, AuthConfiguration, Statement } from './configuration.js';

/** No dynamic role has this name, as Better Auth stores those in lower case. `addMember` can store it on a member. */
export const DYNAMIC_ROLE = 'AnyDynamicRole';

/** With any of these, Better Auth lets a member give or take away every role but the creator's. */
const ASSIGNING = ['invitation:create', 'member:update', 'member:delete'];

type Grant = string | { readonly permissions: readonly string[]; readonly when: string };

interface Role {
  readonly allow: readonly Grant[];
  readonly assigns?: readonly string[];
  readonly holders?: 'none';
}

/** The policy that answers as Better Auth does. Maps keep their order, whatever the names. */
export interface Mirror {
  readonly permissions: readonly string[];
  readonly platformPermissions: readonly string[];
  readonly platformRoles: ReadonlyMap<string, Role>;
  readonly orgRoles: ReadonlyMap<string, Role>;
  readonly assigns: ReadonlyMap<string, readonly string[]>;
  /** Sentences about the names that a policy cannot hold. */
  readonly leftOut: readonly string[];
}

/** One plugin's access control, in a policy's names. */
interface Named {
  readonly permissions: readonly string[];
  readonly roles: ReadonlyMap<string, readonly string[]>;
}

export function mirrorOf({ organization, admin }: AuthConfiguration): Mirror {
  const leftOut = new Set<string>();
  const { creatorRole, builtInRoles, dynamicRoles } = organization;
  const org = named(organization, [creatorRole, ...builtInRoles], leftOut);
  const platform = admin && named(admin, admin.defaultRole.split(','), leftOut);

  const others = [...org.roles]
    .filter(([name]) => name !== creatorRole)
    .sort(([, some], [, more]) => more.length - some.length)
    .map(([name, allow]): [string, Role] => [name, { allow }]);
  // Rolecall lets someone assign a dynamic role only if the roles that they may assign cover it. Better Auth does not ask.
  const uncovered = org.permissions.filter((name) => !others.some(([, { allow }]) => allow.includes(name)));
  if (dynamicRoles && uncovered.length > 0) others.push([DYNAMIC_ROLE, { allow: uncovered, holders: 'none' }]);
  const assignable = others.map(([name]) => name);
  const creator = org.roles.get(creatorRole);

  return {
    permissions: org.permissions,
    platformPermissions: platform?.permissions.filter((name) => !org.permissions.includes(name)) ?? [],
    platformRoles: platform ? platformRoles(platform, org, admin.adminUserIds) : new Map(),
    orgRoles: new Map([
      ...(creator ? [[creatorRole, { allow: creator, assigns: [creatorRole, ...assignable] }] as const] : []),
      ...others,
    ]),
    assigns: new Map(ASSIGNING.map((permission) => [permission, assignable])),
    leftOut: [...leftOut],
  };
}

/** A platform role holds in every organization, so it gets a name that both plugins use only outside of them. */
function platformRoles(platform: Named, org: Named, adminUserIds: readonly string[]): Map<string, Role> {
  const grants = (names: readonly string[], ...conditions: string[]): Grant[] => {
    const when = (permissions: readonly string[], ...all: string[]): readonly Grant[] =>
      all.length === 0 || permissions.length === 0 ? permissions : [{ permissions, when: all.join(' && ') }];
    const shared = names.filter((name) => org.permissions.includes(name));
    const own = names.filter((name) => !shared.includes(name));
    return [...when(own, ...conditions), ...when(shared, 'organization == null', ...conditions)];
  };
  const ids = [...new Set(adminUserIds)].sort().map((id) => JSON.stringify(id));
  return new Map(
    [...platform.roles].map(([name, held]) => {
      const rest = ids.length > 0 ? platform.permissions.filter((permission) => !held.includes(permission)) : [];
      return [name, { allow: [...grants(held), ...grants(rest, `subject.id in [${ids.join(', ')}]`)] }];
    }),
  );
}

const nameOf = ([resource, action]: Statement): string => `${resource}:${action}`;
const isName = (name: string): boolean => name !== '' && name.length <= 256 && !/[\p{C}\p{Zl}\p{Zp}]/u.test(name);

/** `implied` are names that people can have although no role defines them. They hold nothing. */
function named({ statements, roles }: Access, implied: readonly string[], leftOut: Set<string>): Named {
  const keep = (kind: string, name: string, fit: boolean): boolean => {
    if (!fit) leftOut.add(`A policy cannot have the ${kind} ${quote(name)}, so it is left out and gives nothing.`);
    return fit;
  };
  const all = statements.map(nameOf);
  // With colons in them, two statements can come to one name, and holding one must not give the other.
  const isUnique = (name: string): boolean => all.indexOf(name) === all.lastIndexOf(name);
  const permissions = all.filter((name) =>
    keep('permission', name, isName(name) && !name.includes('*') && isUnique(name)),
  );
  const missing = implied.filter((name) => !roles.some((role) => role.name === name));
  const entries = [...roles, ...missing.map((name) => ({ name, holds: [] }))]
    .filter(({ name }) => keep('role', name, isName(name) && !name.includes(',')))
    .map(({ name, holds }) => [name, holds.map(nameOf).filter((held) => permissions.includes(held))] as const);
  return { permissions, roles: new Map(entries) };
}
