import type { Facts, PermissionSet, Policy } from '#policy';

/** A user's facts, with the permission set that they give. This is what the cache holds. */
export class CachedFacts {
  private policy: Policy | undefined;
  private set: PermissionSet | undefined;

  constructor(readonly facts: Facts) {}

  /** The set is worked out again for each policy, so that one made under another is never used. */
  under(policy: Policy): PermissionSet {
    if (this.set === undefined || this.policy !== policy) {
      this.set = policy.resolve(this.facts);
      this.policy = policy;
    }
    return this.set;
  }
}
