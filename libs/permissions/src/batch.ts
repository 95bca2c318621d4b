import { RolecallError } from '#operations';
import { mapInSlices, type Policy } from '#policy';
import { type Asking, type Checker, settledFor } from './checker.js';
import type { CheckResponse, FailedCheck } from './messages.js';
import { undeclared } from './undeclared.js';

export type BatchResult = CheckResponse | FailedCheck;

/** Each suggestion is a search through all the permissions, and nobody reads a thousand. */
const MAX_SUGGESTIONS = 20;

/** An outage is no item's fault, and fails the whole batch. */
export function failedCheck(error: unknown): FailedCheck {
  if (!(error instanceof RolecallError) || error.code === 'unavailable') throw error;
  return { allowed: false, error: { code: error.code, detail: error.message } };
}

function refuserOf(policy: Policy): (permission: string) => FailedCheck {
  const refusals = new Map<string, FailedCheck>();
  return (permission) => {
    const refusal =
      refusals.get(permission) ?? failedCheck(undeclared(policy, permission, refusals.size < MAX_SUGGESTIONS));
    refusals.set(permission, refusal);
    return refusal;
  };
}

/**
 * Every item's facts are taken, or asked for, before the first pause: misses share a read, and no entry is used on the
 * strength of a lease that has since run out. Only the deciding, which can be long, is done in slices.
 */
export async function checkBatch<Item>(
  checker: Checker,
  policy: Policy,
  items: readonly Item[],
  { read, strong }: { read: (item: Item) => Asking; strong: boolean },
): Promise<BatchResult[]> {
  const peek = checker.peekAtOnce();
  const refuse = refuserOf(policy);
  const results = new Array<BatchResult>(items.length);
  const later: Promise<() => unknown>[] = [];
  const postpone = (index: number, ready: Promise<() => BatchResult>): unknown =>
    later.push(ready.then((decide) => () => (results[index] = decide())));

  items.forEach((item, index) => {
    try {
      const request = read(item);
      const isStrong = strong || request.consistency === 'strong';
      const warm = isStrong ? undefined : peek(request.userId, request.organizationId);
      const settled = warm?.isResolved(policy) ? settledFor(policy, request, warm) : undefined;
      if (settled) results[index] = settled;
      else if (policy.declares(request.permission)) postpone(index, checker.gather(policy, request, isStrong, warm));
      else postpone(index, Promise.resolve(refuse.bind(undefined, request.permission)));
    } catch (error) {
      results[index] = failedCheck(error);
    }
  });
  if (later.length === 0) return results;
  const ready = await Promise.all(later);
  await checker.whileWaiting(ready.length, () => mapInSlices(ready, (decide) => decide()));
  return results;
}
