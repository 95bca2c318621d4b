import type { ResourceName } from './explanation-parts.js';

/** How many ancestors of an organization count, and how many of one type do for a resource. */
export const MAX_TREE_DEPTH = 32;

/** Twice as far as ancestors count, so that a cycle through any of those is seen whole. */
export const MAX_WALK = 2 * MAX_TREE_DEPTH;

/** The way up from a resource. */
export interface Line<Node> {
  /** Those that pass something down, from the resource upwards. One that is in a cycle is not even among its own. */
  readonly nodes: readonly Node[];
  /** Whether the organization does too. */
  readonly isWhole: boolean;
  /** Where the way enters a cycle. */
  readonly cycle?: Node;
  /** The resource that has too many of its type above it. */
  readonly tooDeep?: Node;
}

/**
 * `parentOf` gives null below the organization, and undefined for a parent that is missing or foreign. Two types must not
 * be above each other.
 */
export function lineFrom<Node extends ResourceName>(
  start: Node,
  parentOf: (node: Node) => Node | null | undefined,
): Line<Node> {
  const run = [start];
  const placeOf = (node: Node): number => run.findIndex(({ type, id }) => type === node.type && id === node.id);
  let next = parentOf(start);
  while (next?.type === start.type && placeOf(next) < 0) next = run.push(next) > MAX_WALK ? undefined : parentOf(next);

  const repeats = next ? placeOf(next) : -1;
  if (next && repeats >= 0 && repeats <= MAX_TREE_DEPTH && run.length - repeats <= MAX_TREE_DEPTH) {
    // Nobody can say which member of a cycle is above another, so none of them passes anything down.
    return { nodes: run.slice(0, repeats), isWhole: false, cycle: next };
  }
  // A longer cycle counts as a deep tree.
  if (repeats >= 0 || run.length > MAX_TREE_DEPTH + 1) {
    return { nodes: run.slice(0, MAX_TREE_DEPTH + 1), isWhole: false, tooDeep: start };
  }
  if (!next) return { nodes: run, isWhole: next === null };
  const above = lineFrom(next, parentOf);
  return { ...above, nodes: [...run, ...above.nodes] };
}
