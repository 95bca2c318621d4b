/** A step is about the work of one operator on small values. Steps, unlike time, give each replica the same answer. */
export const MAX_STEPS = 2_000_000;
/** For the patterns that only JavaScript can run, whose steps cannot be counted. */
export const MAX_BACKTRACKING_MS = 100;

const STEPS_PER_ERROR = 300;

// Made once, because a stack trace costs more than a whole condition does.
const NO_VALUE = new Error('The expression has no value.');
const EXHAUSTED = new Error('The expression takes too much work.');

/** What is left to the evaluation under way. Evaluation is synchronous, so there is never more than one. */
export const meter = {
  steps: 0,
  backtrackingMs: 0,
  /** The lists and time zones met so far, and each list's index. It ends with the evaluation: data may then change. */
  used: undefined as Map<unknown, ReadonlySet<unknown> | undefined> | undefined,
};

/** What is left to all the conditions of the decision under way. */
const shared = { steps: Infinity, backtrackingMs: Infinity };

/** However many conditions `work` tests, together they get what two would. */
export function asOneDecision<T>(work: () => T): T {
  shared.steps = 2 * MAX_STEPS;
  shared.backtrackingMs = 2 * MAX_BACKTRACKING_MS;
  try {
    return work();
  } finally {
    shared.steps = shared.backtrackingMs = Infinity;
  }
}

/** Runs `work` on a full meter, or on what its decision has left. Undefined if it fails, for whatever reason. */
export function metered<I, T>(work: (input: I) => T, input: I): T | undefined {
  const steps = (meter.steps = Math.min(MAX_STEPS, shared.steps));
  const ms = (meter.backtrackingMs = Math.min(MAX_BACKTRACKING_MS, shared.backtrackingMs));
  try {
    return work(input);
  } catch {
    return undefined;
  } finally {
    meter.used = undefined;
    shared.steps -= steps - Math.max(0, meter.steps);
    shared.backtrackingMs -= ms - Math.max(0, meter.backtrackingMs);
  }
}

/** Call it before the work, so that work past the limit is never begun. */
export function spend(steps: number): void {
  if ((meter.steps -= steps) < 0) throw EXHAUSTED;
}

export function isFirstUse(thing: unknown): boolean {
  if (meter.used?.has(thing)) return false;
  (meter.used ??= new Map()).set(thing, undefined);
  return true;
}

/** CEL's error: an ordinary result, which `&&`, `||`, `all` and `exists` may absorb. */
export function fail(): never {
  throw NO_VALUE;
}

/** Undefined for CEL's error. Running out of steps is never absorbed. */
export function attempt<I, T>(work: (input: I) => T, input: I): T | undefined {
  try {
    return work(input);
  } catch (error) {
    if (error !== NO_VALUE) throw error;
    spend(STEPS_PER_ERROR);
    return undefined;
  }
}
