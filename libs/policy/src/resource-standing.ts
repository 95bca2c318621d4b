import type { Facts, ResourcePlacement } from './facts.js';
import { resourceTypeOf, type Entry, type PolicyModel } from './model.js';
import { directEntries } from './run-time-roles.js';

/** What counts on one resource. It holds no id. */
export interface ResourceHolding {
  readonly type: string;
  readonly names: readonly string[];
  readonly permissions?: readonly string[] | undefined;
}

/** The part of the tree that bears on one resource. */
export interface Lineage {
  /** The resource, and then each ancestor that passes something down to it. */
  readonly holdings: readonly ResourceHolding[];
  /** Whether what is held in the organization comes down to it too. */
  readonly reachesOrganization: boolean;
}

/** The resource that was asked about, and then its ancestors. */
export const placementsOf = ({ resource }: Facts): ResourcePlacement[] =>
  resource ? [resource, ...resource.ancestors] : [];

/** Whether the user's rows on a resource of this type count. */
export function countsOn(model: PolicyModel, { organization }: Facts, type: string): boolean {
  return Boolean(organization?.membership) || resourceTypeOf(model, type).guests;
}

export function holdingOn(model: PolicyModel, facts: Facts, placement: ResourcePlacement): ResourceHolding {
  const { type, roles, permissions } = placement;
  if (!countsOn(model, facts, type)) return { type, names: [] };
  return { type, names: [...new Set(roles.map(({ name }) => name))].sort(), permissions };
}

/** Under `unless-member`, a name that the policy does not know replaces what is above too: it may be meant to hide. */
export function lineageOf(model: PolicyModel, facts: Facts): Lineage {
  const holdings: ResourceHolding[] = [];
  for (const placement of placementsOf(facts)) {
    const holding = holdingOn(model, facts, placement);
    holdings.push(holding);
    const { inherit } = resourceTypeOf(model, placement.type);
    if (inherit === 'never' || (inherit === 'unless-member' && holding.names.length > 0)) {
      return { holdings, reachesOrganization: false };
    }
  }
  return { holdings, reachesOrganization: !facts.resource?.detached };
}

/** The policy's roles among the names, in its order, and then the permissions that are held directly. */
export function entriesOn(model: PolicyModel, holding: ResourceHolding): Entry[] {
  const roles = [...resourceTypeOf(model, holding.type).roles.values()];
  return [
    ...roles.filter(({ name }) => holding.names.includes(name)),
    ...directEntries(model, 'resourceRole', holding),
  ];
}
