import { RolecallError } from '#operations';
import type { Policy } from '#policy';
import { type Asking, type Checker, decideOn, type Gathered, settledFor } from './checker.js';
import type { Effort } from './effort/effort.js';
import type { CheckResponse, FailedCheck } from './messages.js';
import { undeclared } from './undeclared.js';

export type BatchResult = CheckResponse | FailedCheck;

/** Each suggestion is a search through all the permissions, and nobody reads a thousand. */
const MAX_SUGGESTIONS = 20;

const MAX_PASSES = 3;

const TOO_MUCH_WORK = new RolecallError(
  'too_large',
  'The conditions of these checks take too much work together. Send fewer at a time.',
);
const OUTDATED = new RolecallError('unavailable', 'The batch could not be decided on current roles. Try again.');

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

function isSame(a: Gathered['target'], b: Gathered['target']): boolean {
  return a && b ? a.stale === b.stale && a.value.equals(b.value) : a === b;
}

/** An item that the first look did not answer. It has no facts if its permission is not declared. */
interface Postponed {
  readonly index: number;
  readonly request: Asking;
  readonly facts?: Gathered;
}

/**
 * In a pass, every item's facts are taken, or asked for, before the first pause, so that misses share a read. Only the
 * deciding, which can be long, is done in slices. If the facts are older than the bound by then, another pass takes
 * them again, and decides the items whose facts have changed.
 */
export async function checkBatch<Item>(
  checker: Checker,
  policy: Policy,
  items: readonly Item[],
  { read, strong, effort }: { read: (item: Item) => Asking; strong: boolean; effort: Effort },
): Promise<BatchResult[]> {
  const refuse = refuserOf(policy);
  const results = new Array<BatchResult>(items.length);
  let decided = new Map<number, Gathered | undefined>();

  const isOpen = ({ index, facts }: Postponed): boolean => {
    const earlier = decided.get(index);
    return !decided.has(index) || !isSame(earlier?.subject, facts?.subject) || !isSame(earlier?.target, facts?.target);
  };

  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const { lease } = checker;
    const [began, age, pauses] = [performance.now(), lease.ageMs(), effort.pauses];
    const peek = checker.peekAtOnce();
    const later: Promise<Postponed>[] = [];
    let isCached = false;
    for (const [index, item] of items.entries()) {
      try {
        const request = read(item);
        const isStrong = strong || request.consistency === 'strong';
        isCached ||= !isStrong && age < lease.boundMs;
        const resource = checker.resourceOf(request);
        const warm = isStrong ? undefined : peek(request.userId, request.organizationId, resource);
        const settled = warm?.isResolved(policy) ? settledFor(policy, request, warm) : undefined;
        if (settled) results[index] = settled;
        else if (!policy.declares(request.permission)) later.push(Promise.resolve({ index, request }));
        else later.push(checker.gather(request, resource, isStrong, warm).then((facts) => ({ index, request, facts })));
      } catch (error) {
        results[index] = failedCheck(error);
      }
    }
    if (later.length === 0) return results;

    const postponed = await Promise.all(later);
    const open = postponed.filter(isOpen);
    const done = await effort.map(open, ({ index, request, facts }) => {
      results[index] = facts ? decideOn(policy, request, facts) : refuse(request.permission);
    });
    if (done.length < open.length) throw TOO_MUCH_WORK;

    // The cache is as old as its lease.
    if (performance.now() - began + (isCached ? age : 0) < lease.boundMs) return results;
    // With no pause, the time went on reading. Only the cache's answers are worth taking again for that, and only once.
    if (effort.pauses === pauses && (!isCached || pass > 0)) return results;
    decided = new Map(postponed.map(({ index, facts }) => [index, facts]));
  }
  throw OUTDATED;
}
