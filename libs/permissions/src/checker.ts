import { QUEUE_FULL, type Answer, type Peek, type Resource, type StampedCache, type Subject } from '#cache';
import { RolecallError } from '#operations';
import { decide, explain, type Policy, type Question } from '#policy';
import type { CachedFacts } from './cached-facts.js';
import type { CheckRequest, CheckResponse } from './messages.js';
import { ofType } from './organization-type.js';
import { inOrganization, type ResourceTypes } from './resource-types.js';
import { unavailable } from './unavailable.js';
import { requireDeclared } from './undeclared.js';

/** AuthZEN gives conditions more to see than a plain check does, and may say which type of organization it means. */
export type Asking = CheckRequest &
  Pick<Question, 'subjectProperties' | 'action'> & { readonly organizationType?: string };

/** The facts of one check. */
export interface Gathered {
  readonly subject: Answer<CachedFacts>;
  readonly target?: Answer<CachedFacts>;
}

/** Checks that share a load take one place in the cache's queue, but memory each. */
const MAX_WAITING = 20_000;

/** The answer, if the permission set alone gives it. */
export function settledFor(policy: Policy, request: Asking, warm: CachedFacts): CheckResponse | undefined {
  const { permission, organizationType, organizationId } = request;
  if (organizationId !== undefined && request.resource && !warm.isIn(organizationId)) return undefined;
  if (request.explain || (organizationType !== undefined && organizationType !== warm.organizationType))
    return undefined;
  const settled = warm.under(policy).settled(permission);
  // `settled` also answers for a name that nobody declared, which is the caller's mistake and not a denial.
  return settled?.allowed === true || policy.declares(permission) ? settled : undefined;
}

/** Gathers the facts that a check needs, and has the policy decide. */
export class Checker {
  private waiting = 0;

  constructor(
    private readonly cache: StampedCache<CachedFacts>,
    readonly types: ResourceTypes,
  ) {}

  get lease(): StampedCache<CachedFacts>['lease'] {
    return this.cache.lease;
  }

  /** The resource to look up, if its type is mapped. With no id, the answer would be the organization's, and may be wider. */
  resourceOf({ resource }: Pick<Asking, 'resource'>): Resource | undefined {
    if (resource?.type === undefined || !this.types.has(resource.type)) return undefined;
    const { type, id } = resource;
    if (id !== undefined) return { type, id };
    throw new RolecallError(
      'invalid_request',
      `resource.id is required, since ${type} is a mapped type. To ask about the organization, leave out resource.type.`,
    );
  }

  /** Answers at once, with no promise, when memory holds the subject and there is no target. */
  check(policy: Policy, request: Asking, strong: boolean): CheckResponse | Promise<CheckResponse> {
    const resource = this.resourceOf(request);
    const warm = strong ? undefined : this.cache.peek(request.userId, request.organizationId, resource);
    const settled = warm && settledFor(policy, request, warm);
    if (settled) return settled;
    requireDeclared(policy, request.permission);
    if (warm && request.targetUserId === undefined)
      return decideOn(policy, request, { subject: { value: warm, stale: false } });
    return this.gather(request, resource, strong, warm).then((gathered) => decideOn(policy, request, gathered));
  }

  /** For lookups that are all made before the next await. */
  peekAtOnce(): Peek<CachedFacts> {
    return this.cache.peekAtOnce();
  }

  /** With a resource, the organization is left to `inOrganization`. */
  async factsOf({ userId, organizationId, resource }: Subject, strong: boolean): Promise<Answer<CachedFacts>> {
    if (this.waiting >= MAX_WAITING) throw unavailable(QUEUE_FULL);
    this.waiting++;
    try {
      return await this.cache.get(resource ? { userId, resource } : { userId, organizationId }, strong);
    } catch (error) {
      throw unavailable(error);
    } finally {
      this.waiting--;
    }
  }

  /** For searches, which like all lists are current. */
  async targetOf(userId: string | undefined, place: Omit<Subject, 'userId'>): Promise<Question['target']> {
    if (userId === undefined) return undefined;
    const target = { ...place, userId };
    return { id: userId, facts: (await this.factsOf(target, true)).value.of(target) };
  }

  /** Reads what `warm` lacks, and leaves it to the caller when to decide. */
  async gather(
    request: Asking,
    resource: Resource | undefined,
    strong: boolean,
    warm: CachedFacts | undefined,
  ): Promise<Gathered> {
    const { userId, organizationId, targetUserId } = request;
    const factsOf = (id: string): Promise<Answer<CachedFacts>> =>
      this.factsOf({ userId: id, organizationId, resource }, strong);
    const pending = warm ? { value: warm, stale: false } : factsOf(userId);
    if (targetUserId === undefined) return { subject: await pending };
    const [subject, target] = await Promise.all([pending, factsOf(targetUserId)]);
    return { subject, target };
  }
}

export function decideOn(policy: Policy, request: Asking, { subject, target }: Gathered): CheckResponse {
  const { organizationId, permission, targetUserId, subjectProperties, action, resource, context } = request;
  const loaded = subject.value.of(request);
  const facts = inOrganization(ofType(loaded, request.organizationType), organizationId);
  const set = facts === loaded ? subject.value.under(policy) : policy.resolve(facts);
  const question: Question = {
    permission,
    facts,
    target:
      target && targetUserId !== undefined
        ? { id: targetUserId, facts: target.value.of({ userId: targetUserId, organizationId }) }
        : undefined,
    subjectProperties,
    action,
    resource,
    context,
  };
  const decision = request.explain ? explain(set, question) : decide(set, question);
  return subject.stale || target?.stale ? { ...decision, stale: true } : decision;
}
