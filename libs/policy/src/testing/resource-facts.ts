import type { ResourceName } from '../explanation-parts.js';
import type { Facts, ResourcePlacement } from '../facts.js';
import { MAX_TREE_DEPTH, type TestResource, type World } from './suite.js';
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
  const { ancestors, detached } = ancestryOf(world, found);
  return {
    ...factsIn(world, userId, organization),
    resource: {
      ...placementOf(found, userId),
      ancestors: ancestors.map((ancestor) => placementOf(ancestor, userId)),
      ...(detached && { detached }),
      ...(attributes && { attributes }),
    },
  };
}

function find({ resources }: World, { type, id }: ResourceName): Found | undefined {
  const stated = resources.get(type)?.get(id);
  return stated && { type, id, stated };
}

/** Nothing comes down from another organization, from a member of a cycle, or from beyond the limit. */
function ancestryOf(world: World, start: Found): { ancestors: Found[]; detached: boolean } {
  const chain = [start];
  for (let name = start.stated.parent; name;) {
    const parent = find(world, name);
    const repeated = chain.findIndex(({ stated }) => stated === parent?.stated);
    if (repeated >= 0) return { ancestors: chain.slice(1, repeated), detached: true };
    const isTooFar = chain.filter(({ type }) => type === parent?.type).length > MAX_TREE_DEPTH;
    if (isTooFar || parent?.stated.organization !== start.stated.organization) {
      return { ancestors: chain.slice(1), detached: true };
    }
    chain.push(parent);
    name = parent.stated.parent;
  }
  return { ancestors: chain.slice(1), detached: false };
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
