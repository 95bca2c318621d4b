import type { ResourceName } from '../explanation-parts.js';
import type { Facts, ResourcePlacement } from '../facts.js';
import { MAX_TREE_DEPTH, type TestResource, type World } from './suite.js';
import { factsIn } from './world-facts.js';

/** Far enough to come round a cycle that starts at the limit. */
const MAX_WALK = 2 * MAX_TREE_DEPTH;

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
  const { line, detached } = lineFrom(world, found);
  return {
    ...factsIn(world, userId, organization),
    resource: {
      ...placementOf(found, userId),
      ancestors: line.slice(1).map((ancestor) => placementOf(ancestor, userId)),
      ...(detached && { detached }),
      ...(attributes && { attributes }),
    },
  };
}

function find({ resources }: World, { type, id }: ResourceName): Found | undefined {
  const stated = resources.get(type)?.get(id);
  return stated && { type, id, stated };
}

/** Those that pass something down, from `start` upwards. Ends, because types that are above each other are refused. */
function lineFrom(world: World, start: Found): { line: Found[]; detached: boolean } {
  const run = [start];
  const placeOf = (found: Found): number => run.findIndex(({ stated }) => stated === found.stated);
  let next = parentOf(world, start);
  while (next?.type === start.type && placeOf(next) < 0) {
    next = run.push(next) > MAX_WALK ? undefined : parentOf(world, next);
  }
  const repeats = next ? placeOf(next) : -1;
  // No member of a cycle passes anything down. A cycle that is longer than the limit counts as a deep tree.
  const isCycle = repeats >= 0 && run.length - repeats <= MAX_TREE_DEPTH;
  const line = run.slice(0, Math.min(isCycle ? repeats : Infinity, MAX_TREE_DEPTH + 1));
  if (repeats >= 0 || line.length < run.length || next === undefined) return { line, detached: true };
  const above = next ? lineFrom(world, next) : { line: [], detached: false };
  return { ...above, line: [...line, ...above.line] };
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
