import { QUEUE_FULL, type Answer, type StampedCache } from '#cache';
import { decide, didYouMean, explain, quote, type Policy, type Question } from '#policy';
import { RolecallError } from './errors.js';
import type { CheckRequest, CheckResponse } from './messages.js';
import type { CachedFacts } from './cached-facts.js';
import { unavailable } from './unavailable.js';

/** AuthZEN gives conditions more to see than a plain check does. */
export type Asking = CheckRequest & Pick<Question, 'subjectProperties' | 'action'>;

/** Checks that share a load take one place in the cache's queue, but memory each. */
const MAX_WAITING = 20_000;

export function requireDeclared(policy: Policy, permission: string): void {
  if (policy.declares(permission)) return;
  const hint = didYouMean(permission, [...policy.permissions, ...policy.platformPermissions]);
  throw new RolecallError('unknown_permission', `The policy does not declare ${quote(permission)}.${hint}`);
}

/** Gathers the facts that a check needs, and has the policy decide. */
export class Checker {
  private waiting = 0;

  constructor(private readonly cache: StampedCache<CachedFacts>) {}

  /** Answers at once, with no promise, when memory holds the subject and no condition is involved. */
  check(policy: Policy, request: Asking, strong: boolean): CheckResponse | Promise<CheckResponse> {
    const warm = strong ? undefined : this.cache.peek(request.userId, request.organizationId);
    return this.answer(policy, request, strong, warm);
  }

  /** `check` for the items of one batch, all to be asked before the next await. */
  forBatch(policy: Policy): (request: Asking, strong: boolean) => CheckResponse | Promise<CheckResponse> {
    const peek = this.cache.peekAtOnce();
    return (request, strong) =>
      this.answer(policy, request, strong, strong ? undefined : peek(request.userId, request.organizationId));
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

  private answer(
    policy: Policy,
    request: Asking,
    strong: boolean,
    warm: CachedFacts | undefined,
  ): CheckResponse | Promise<CheckResponse> {
    const settled = request.explain ? undefined : warm?.under(policy).settled(request.permission);
    // `settled` also answers for a name that nobody declared, which is the caller's mistake and not a denial.
    if (settled?.allowed !== true) requireDeclared(policy, request.permission);
    return settled ?? this.gather(policy, request, strong, warm);
  }

  private async gather(
    policy: Policy,
    request: Asking,
    strong: boolean,
    warm: CachedFacts | undefined,
  ): Promise<CheckResponse> {
    const { userId, organizationId, permission, targetUserId, subjectProperties, action, resource, context } = request;
    const pending = warm ? { value: warm, stale: false } : this.factsOf(userId, organizationId, strong);
    const [subject, target] =
      targetUserId === undefined
        ? [await pending]
        : await Promise.all([pending, this.factsOf(targetUserId, organizationId, strong)]);
    const set = subject.value.under(policy);
    const question = (): Question => ({
      permission,
      facts: subject.value.of(request),
      target:
        target && targetUserId !== undefined
          ? { id: targetUserId, facts: target.value.of({ userId: targetUserId, organizationId }) }
          : undefined,
      subjectProperties,
      action,
      resource,
      context,
    });
    const decision = request.explain ? explain(set, question()) : (set.settled(permission) ?? decide(set, question()));
    return subject.stale || target?.stale ? { ...decision, stale: true } : decision;
  }
}
