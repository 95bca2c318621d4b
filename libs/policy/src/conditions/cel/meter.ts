import { runFor } from './watchdog.js';

/** A step is about the work of one operator on small values. Steps, unlike time, give each replica the same answer. */
const MAX_STEPS = 2_000_000;
/** For an evaluation that reaches a pattern which only JavaScript can run, whose steps cannot be counted. */
export const MAX_BACKTRACKING_MS = 100;

const STEPS_PER_ERROR = 300;

// Made once, because a stack trace costs more than a whole condition does.
const NO_VALUE = new Error('The expression has no value.');
const EXHAUSTED = new Error('The expression takes too much work.');
const UNWATCHED = new Error('The expression must be evaluated against the clock.');

/** What is left to the evaluation under way. Evaluation is synchronous, so there is never more than one. */
const meter = {
  steps: 0,
  isWatched: false,
  /** The lists, maps and time zones met so far, and what was worked out for each. Data may change after the evaluation. */
  used: undefined as Map<unknown, unknown> | undefined,
};

/** What is left to all the conditions of the decision under way. */
const shared = { steps: Infinity, backtrackingMs: Infinity };

const total = { steps: 0 };

/** The work of every evaluation so far, with time on the clock counted as steps. Only differences mean anything. */
export function stepsTaken(): number {
  return total.steps;
}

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

/**
 * Runs `work` on a full meter, or on what its decision has left. Undefined if it fails, for whatever reason. `work` may
 * be stopped anywhere and begun again, so whatever it keeps for later must be sound after each single write.
 */
export function metered<I, T>(work: (input: I) => T, input: I): T | undefined {
  const steps = (meter.steps = Math.min(MAX_STEPS, shared.steps));
  try {
    return work(input);
  } catch (error) {
    return error === UNWATCHED ? watched(() => work(input), steps) : undefined;
  } finally {
    meter.used = undefined;
    meter.isWatched = false;
    const taken = steps - Math.max(0, meter.steps);
    shared.steps -= taken;
    total.steps += taken;
  }
}

/** Call it before work that only a clock can limit. A watchdog costs as much as 1,000 matches, so an evaluation has one. */
export function requireWatch(): void {
  if (!meter.isWatched) throw UNWATCHED;
}

function watched<T>(work: () => T, steps: number): T | undefined {
  const outcome: { isOver?: true; value?: T } = {};
  const fromTheStart = (): void => {
    Object.assign(meter, { steps, isWatched: true, used: undefined });
    try {
      outcome.value = work();
    } catch {
      // It has no value.
    }
    outcome.isOver = true;
  };
  // The timeout also runs while the process waits for a processor. That time is not charged, and the work starts over.
  for (let left = Math.min(MAX_BACKTRACKING_MS, shared.backtrackingMs); left > 0 && !outcome.isOver;) {
    const ms = Math.min(left, runFor(left, fromTheStart));
    left -= ms;
    shared.backtrackingMs -= ms;
    total.steps += (ms * MAX_STEPS) / MAX_BACKTRACKING_MS;
  }
  return outcome.value;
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

/** What `make` gave for this thing earlier in the evaluation, if it has. */
export function once<T>(thing: unknown, make: () => T): T {
  const made = (meter.used?.get(thing) as T | undefined) ?? make();
  (meter.used ??= new Map()).set(thing, made);
  return made;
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
