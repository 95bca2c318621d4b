import { lineFrom } from '../ancestry.js';
import type { ResourceName } from '../explanation-parts.js';
import type { Facts, ResourcePlacement } from '../facts.js';
import type { TestResource, World } from './suite.js';
import { factsIn } from './world-facts.js';

interface Found extends ResourceName {
  readonly stated: TestResource;
}

/** What the directory would read for a check on a resource. `organizationId` is the one that the check names, if any. */
export function factsOn(world: World, userId: string, name: ResourceName, organizationId: string | undefined): Facts {
  const found = find(world, name);
  if (!found || (organizationId ?? found.stated.organization) !== found.stated.organization) {
    return { ...factsIn(world, userId, organizationId), resource: null };
  }
  const { organization, attributes } = found.stated;
  const { nodes, isWhole } = lineFrom(found, (node) => parentOf(world, node));
  return {
    ...factsIn(world, userId, organization),
    resource: {
      ...placementOf(found, userId),
      ancestors: nodes.slice(1).map((ancestor) => placementOf(ancestor, userId)),
      ...(!isWhole && { detached: true }),
      ...(attributes && { attributes }),
    },
  };
}

function find({ resources }: World, { type, id }: ResourceName): Found | undefined {
  const stated = resources.get(type)?.get(id);
  return stated && { type, id, stated };
}

/** Null if it names none, and undefined if that is in another organization. */
function parentOf(world: World, { stated }: Found): Found | null | undefined {
  const parent = stated.parent && find(world, stated.parent);
  return !parent || parent.stated.organization === stated.organization ? parent : undefined;
}

function placementOf({ type, id, stated }: Found, userId: string): ResourcePlacement {
  const { roles = [], permissions = [] } = stated.members.get(userId) ?? {};
  return {
    type,
    id,
    roles: roles.toSorted().map((name) => ({ name })),
    ...(permissions.length > 0 && { permissions: permissions.toSorted() }),
  };
}
