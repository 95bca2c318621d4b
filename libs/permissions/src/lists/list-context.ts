import type { Directory, ListQueries, Subject } from '#directory';
import { decide, namesHeld, type Facts, type Membership, type Policy } from '#policy';
import type { ListBounds } from './bounds.js';

/** What one request reads through. It keeps to one policy and one instant. */
export interface ListContext {
  readonly policy: Policy;
  readonly now: number;
  readonly bounds: ListBounds;
  readonly directory: Directory;
  readonly queries: ListQueries;
  readonly hasStore: boolean;
  load(subjects: readonly Subject[]): Promise<Facts[]>;
}

/** The answer of a check that has no target, resource or context. */
export function allows(policy: Policy, facts: Facts, permission: string): boolean {
  return decide(policy.resolve(facts), { permission, facts }).allowed;
}

/** The stored names, known to the policy or not, and then the granted ones. */
export function rolesOf(policy: Policy, membership: Membership | null): string[] {
  return membership ? [...new Set(namesHeld(policy.orgRoles, membership.roles, membership))] : [];
}
