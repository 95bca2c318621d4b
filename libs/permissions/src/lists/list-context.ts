import type { Directory, ListQueries, Subject } from '#directory';
import { decide, namesHeld, type Facts, type Membership, type Policy } from '#policy';
import type { ListBounds } from './bounds.js';

/** What one request reads through. It keeps to one policy and one instant. */
export interface ListContext {
  readonly policy: Policy;
  readonly now: number;
  readonly bounds: ListBounds;
  readonly directory: Directory;
  readonly hasStore: boolean;
  load(subjects: readonly Subject[]): Promise<Facts[]>;
  /** `load`, for facts that the whole answer rests on. */
  read(subjects: readonly Subject[]): Promise<Facts[]>;
  /** `map`, in slices. It leaves out the last items if the request runs out of work. */
  map<Item, Result>(items: readonly Item[], work: (item: Item) => Result): Promise<Result[]>;
  /** What `toItem` makes of each subject's facts. It leaves out the last subjects if the request runs out of work. */
  sift<Item>(subjects: readonly Subject[], toItem: (facts: Facts) => Item | null): Promise<(Item | null)[]>;
  allows(facts: Facts, permission: string): boolean;
}

/** For a source that has organizations. */
export interface OrganizationContext extends ListContext {
  readonly queries: ListQueries;
}

/** Decides who is listed, for a list whose checks have more to them than a permission. */
export interface Sieve {
  /** The policy that the question was read under, if that must also be the one that answers it. */
  readonly policy?: Policy;
  /** Organizations of any other type do not exist to this list. */
  readonly organizationType?: string;
  allows(policy: Policy, facts: Facts, permission: string): boolean;
}

/** The answer of a check that has no target, resource or context. */
export const PLAIN_CHECK: Sieve = {
  allows: (policy, facts, permission) => decide(policy.resolve(facts), { permission, facts }).allowed,
};

/** The stored names, known to the policy or not, and then the granted ones. */
export function rolesOf(policy: Policy, membership: Membership | null): string[] {
  return membership ? [...new Set(namesHeld(policy.orgRoles, membership.roles, membership))] : [];
}
