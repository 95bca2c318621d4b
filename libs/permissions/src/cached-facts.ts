import { isDeepStrictEqual } from 'node:util';
import { LRUCache } from 'lru-cache';
import type { Subject } from '#cache';
import type { Facts, PermissionSet, Policy } from '#policy';

function withIdentity(facts: Facts, { userId, organizationId = '' }: Subject, email: string | null): Facts {
  const user = facts.user && { ...facts.user, id: userId, email };
  const { organization } = facts;
  return organization === undefined
    ? { user }
    : { user, organization: organization && { ...organization, id: organizationId } };
}

/** Facts without the user's id and email or the organization's id, and the permission set that they give. */
class Shape {
  readonly ancestors: readonly string[];
  private policy: Policy | undefined;
  private set: PermissionSet | undefined;

  constructor(
    readonly facts: Facts,
    /** The length of the facts as JSON. */
    readonly size: number,
  ) {
    this.ancestors = facts.organization?.ancestors.map(({ id }) => id) ?? [];
  }

  isResolved(policy: Policy): boolean {
    return this.policy === policy;
  }

  under(policy: Policy): PermissionSet {
    if (this.set === undefined || this.policy !== policy) {
      this.set = policy.resolve(this.facts);
      this.policy = policy;
    }
    return this.set;
  }
}

const shapes = new LRUCache<string, Shape>({
  max: 10_000,
  maxSize: 4_000_000,
  sizeCalculation: (_, key) => key.length,
});

/** What the cache holds for a subject. Most subjects differ only in who they are, so the rest is shared. */
export class CachedFacts {
  private readonly shape: Shape;
  private readonly email: string | null;

  constructor(facts: Facts) {
    const anonymous = withIdentity(facts, { userId: '' }, null);
    const key = JSON.stringify(anonymous);
    let shape = shapes.get(key);
    if (!shape) shapes.set(key, (shape = new Shape(anonymous, key.length)));
    this.shape = shape;
    this.email = facts.user?.email ?? null;
  }

  get ancestors(): readonly string[] {
    return this.shape.ancestors;
  }

  get organizationType(): string | null | undefined {
    return this.shape.facts.organization?.type;
  }

  get size(): number {
    return this.shape.size;
  }

  /** For two readings of one subject. */
  equals({ shape, email }: CachedFacts): boolean {
    return this.email === email && (this.shape === shape || isDeepStrictEqual(this.shape.facts, shape.facts));
  }

  /** Whether `under` has its answer at hand. */
  isResolved(policy: Policy): boolean {
    return this.shape.isResolved(policy);
  }

  /** `subject` is the one that these facts were loaded for. */
  of(subject: Subject): Facts {
    return withIdentity(this.shape.facts, subject, this.email);
  }

  /** The set is worked out again for each policy, so that one made under another is never used. */
  under(policy: Policy): PermissionSet {
    return this.shape.under(policy);
  }
}
