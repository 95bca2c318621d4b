import { QUEUE_FULL, type Answer, type StampedCache } from '#cache';
import { decide, explain, type Policy, type Question } from '#policy';
import type { CachedFacts } from './cached-facts.js';
import type { CheckRequest, CheckResponse } from './messages.js';
import { ofType } from './organization-type.js';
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
  const { permission, organizationType } = request;
  if (request.explain || (organizationType !== undefined && organizationType !== warm.organizationType))
    return undefined;
  const settled = warm.under(policy).settled(permission);
  // `settled` also answers for a name that nobody declared, which is the caller's mistake and not a denial.
  return settled?.allowed === true || policy.declares(permission) ? settled : undefined;
}

/** Gathers the facts that a check needs, and has the policy decide. */
export class Checker {
  private waiting = 0;

  constructor(private readonly cache: StampedCache<CachedFacts>) {}

  get lease(): StampedCache<CachedFacts>['lease'] {
    return this.cache.lease;
  }

  /** Answers at once, with no promise, when memory holds the subject and no condition is involved. */
  check(policy: Policy, request: Asking, strong: boolean): CheckResponse | Promise<CheckResponse> {
    const warm = strong ? undefined : this.cache.peek(request.userId, request.organizationId);
    const settled = warm && settledFor(policy, request, warm);
    if (settled) return settled;
    requireDeclared(policy, request.permission);
    return this.gather(request, strong, warm).then((gathered) => decideOn(policy, request, gathered));
  }

  /** For lookups that are all made before the next await. */
  peekAtOnce(): (userId: string, organizationId: string | undefined) => CachedFacts | undefined {
    return this.cache.peekAtOnce();
  }

  async factsOf(userId: string, organizationId: string | undefined, strong: boolean): Promise<Answer<CachedFacts>> {
    if (this.waiting >= MAX_WAITING) throw unavailable(QUEUE_FULL);
    this.waiting++;
    try {
      return await this.cache.get({ userId, organizationId }, strong);
    } catch (error) {
      throw unavailable(error);
    } finally {
      this.waiting--;
    }
  }

  /** For searches, which like all lists are current. */
  async targetOf(userId: string | undefined, organizationId: string | undefined): Promise<Question['target']> {
    if (userId === undefined) return undefined;
    return {
      id: userId,
      facts: (await this.factsOf(userId, organizationId, true)).value.of({ userId, organizationId }),
    };
  }

  /** Reads what `warm` lacks, and leaves it to the caller when to decide. */
  async gather(request: Asking, strong: boolean, warm: CachedFacts | undefined): Promise<Gathered> {
    const { userId, organizationId, targetUserId } = request;
    const pending = warm ? { value: warm, stale: false } : this.factsOf(userId, organizationId, strong);
    if (targetUserId === undefined) return { subject: await pending };
    const [subject, target] = await Promise.all([pending, this.factsOf(targetUserId, organizationId, strong)]);
    return { subject, target };
  }
}

export function decideOn(policy: Policy, request: Asking, { subject, target }: Gathered): CheckResponse {
  const { organizationId, permission, targetUserId, subjectProperties, action, resource, context } = request;
  const loaded = subject.value.of(request);
  const facts = ofType(loaded, request.organizationType);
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
