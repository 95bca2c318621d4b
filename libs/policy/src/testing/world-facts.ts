import type { Facts, Placement, RoleDefinition, RunTimeFacts } from '../facts.js';
import type { World } from './suite.js';

/** What the directory would read if its tables held this world. */
export function factsIn(world: World, userId: string, organizationId: string | undefined): Facts {
  const stated = world.users.get(userId);
  const user = stated ? { id: userId, ...stated, ...definitionsOf(stated.platformRoles, world.roles) } : null;
  if (organizationId === undefined) return { user };
  const [here, ...ancestors] = lineage(world, userId, organizationId);
  const attributes = world.organizations.get(organizationId)?.attributes;
  return { user, organization: here ? { ...here, ancestors, ...(attributes && { attributes }) } : null };
}

/** `among` narrows the count to some users. */
export function holdersIn(
  world: World,
  organizationId: string,
  among: (userId: string) => boolean = () => true,
): Record<string, number> {
  const counts = new Map<string, number>();
  for (const [userId, { roles }] of world.organizations.get(organizationId)?.members ?? []) {
    if (among(userId)) for (const role of new Set(roles)) counts.set(role, (counts.get(role) ?? 0) + 1);
  }
  return Object.fromEntries(counts);
}

/** Ends, because a world with a cycle is refused when it is read. */
function lineage(world: World, userId: string, id: string | null): Placement[] {
  const organization = id === null ? undefined : world.organizations.get(id);
  if (id === null || !organization) return [];
  const member = organization.members.get(userId);
  const membership = member ? { ...member, ...definitionsOf(member.roles, organization.roles) } : null;
  return [{ id, type: organization.type, membership }, ...lineage(world, userId, organization.parent)];
}

function definitionsOf(held: readonly string[], defined: readonly RoleDefinition[]): RunTimeFacts {
  const reached = new Set(held);
  for (const name of reached) {
    const parent = defined.find((role) => role.name === name)?.parent;
    if (parent) reached.add(parent);
  }
  const definitions = defined.filter(({ name }) => reached.has(name)).sort((a, b) => (a.name < b.name ? -1 : 1));
  return definitions.length > 0 ? { definitions } : {};
}
