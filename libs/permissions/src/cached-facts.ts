import { isDeepStrictEqual } from 'node:util';
import { LRUCache } from 'lru-cache';
import type { Subject } from '#cache';
import type { FactKeys } from '#directory';
import type { Attributes, Facts, PermissionSet, Policy, ResourceFacts } from '#policy';

type KeyGroups = readonly [personal: readonly string[], common: readonly string[]];

const NO_ATTRIBUTES: Attributes = {};

type Who = Pick<Subject, 'userId' | 'organizationId'>;

/** What tells a resource from another on which the user stands alike. */
interface ResourceIdentity {
  readonly organizationId: string | undefined;
  /** Its own, and then its ancestors'. */
  readonly ids: readonly string[];
  readonly attributes: Attributes | undefined;
}

const NO_RESOURCE: ResourceIdentity = { organizationId: undefined, ids: [], attributes: undefined };

function withResource(resource: ResourceFacts, identity: ResourceIdentity): ResourceFacts {
  const { ids, attributes = NO_ATTRIBUTES } = identity;
  const ancestors = resource.ancestors.map((above, at) => ({ ...above, id: ids[at + 1] ?? '' }));
  return { ...resource, id: ids[0] ?? '', ancestors, ...(resource.attributes && { attributes }) };
}

function withIdentity(
  facts: Facts,
  { userId, organizationId = '' }: Who,
  email: string | null,
  attributes?: Attributes,
  identity: ResourceIdentity = NO_RESOURCE,
): Facts {
  const user = facts.user && { ...facts.user, id: userId, email, ...(facts.user.attributes && { attributes }) };
  const { organization, resource } = facts;
  const id = identity.organizationId ?? organizationId;
  const placed =
    organization === undefined ? { user } : { user, organization: organization && { ...organization, id } };
  return resource === undefined ? placed : { ...placed, resource: resource && withResource(resource, identity) };
}

/** Facts without what tells one user, organization or resource from another, and the permission set that they give. */
class Shape {
  readonly ancestors: readonly string[];
  private policy: Policy | undefined;
  private set: PermissionSet | undefined;

  constructor(
    readonly facts: Facts,
    readonly keys: readonly string[],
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
  /** What else is the subject's own. Most mappings have none of it. */
  private readonly own:
    | {
        readonly attributes: Attributes | undefined;
        readonly keys: KeyGroups | undefined;
        readonly resource: ResourceIdentity | undefined;
      }
    | undefined;

  constructor(facts: Facts, keys?: FactKeys) {
    const anonymous = withIdentity(facts, { userId: '' }, null, NO_ATTRIBUTES);
    const common = keys?.common ?? [];
    const key = JSON.stringify(anonymous) + (common.length > 0 ? JSON.stringify(common) : '');
    let shape = shapes.get(key);
    if (!shape) shapes.set(key, (shape = new Shape(anonymous, common, key.length)));
    this.shape = shape;
    this.email = facts.user?.email ?? null;
    const attributes = facts.user?.attributes;
    const resource = facts.resource
      ? {
          organizationId: facts.organization?.id,
          ids: [facts.resource, ...facts.resource.ancestors].map(({ id }) => id),
          attributes: facts.resource.attributes,
        }
      : undefined;
    this.own = (attributes ?? keys ?? resource) && { attributes, keys: keys && [keys.personal, shape.keys], resource };
  }

  /** For facts about a resource that was found, the organization that it is in. */
  get resourceOrganization(): string | undefined {
    return this.own?.resource?.organizationId;
  }

  /** False if these are about a resource of another organization. */
  isIn(organizationId: string): boolean {
    const resource = this.own?.resource;
    return !resource || resource.organizationId === organizationId;
  }

  get keys(): KeyGroups | undefined {
    return this.own?.keys;
  }

  get ancestors(): readonly string[] {
    return this.shape.ancestors;
  }

  get organizationType(): string | null | undefined {
    return this.shape.facts.organization?.type;
  }

  get size(): number {
    return (
      this.shape.size +
      (this.own ? JSON.stringify([this.own.attributes, this.own.keys?.[0], this.own.resource]).length : 0)
    );
  }

  /** For two readings of one subject. */
  equals({ shape, email, own }: CachedFacts): boolean {
    if (this.email !== email || !isDeepStrictEqual(this.own?.attributes, own?.attributes)) return false;
    if (!isDeepStrictEqual(this.own?.resource, own?.resource)) return false;
    return this.shape === shape || isDeepStrictEqual(this.shape.facts, shape.facts);
  }

  /** Whether `under` has its answer at hand. */
  isResolved(policy: Policy): boolean {
    return this.shape.isResolved(policy);
  }

  /** `subject` is the one that these facts were loaded for. */
  of(subject: Who): Facts {
    return withIdentity(this.shape.facts, subject, this.email, this.own?.attributes, this.own?.resource);
  }

  /** The set is worked out again for each policy, so that one made under another is never used. */
  under(policy: Policy): PermissionSet {
    return this.shape.under(policy);
  }
}
