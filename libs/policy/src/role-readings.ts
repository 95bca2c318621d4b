import { stepsTaken } from './conditions/cel/meter.js';
import type { Condition } from './conditions/condition.js';
import type { PolicyModel } from './model.js';
import { choicesFor, MAX_CHOICES, parentNamesOf, type ParentName } from './parent-names.js';
import type { Holding } from './run-time-roles.js';

/** What a condition makes of one list of role names, under one choice of their parents' names. */
interface Reading {
  readonly tests: string | undefined;
  readonly outcome: boolean | undefined;
}

/** As much as the conditions of one check get, since a role change is not divided either. */
const MAX_STEPS = 4_000_000;
const STEPS_PER_READING = 100;

/** The work that is left to all the readings of one role change. */
export class Allowance {
  readonly #end = stepsTaken() + MAX_STEPS;
  #readings = 0;

  get isSpent(): boolean {
    return stepsTaken() + this.#readings * STEPS_PER_READING > this.#end;
  }

  /** Whether there may be another reading. */
  take(): boolean {
    this.#readings++;
    return !this.isSpent;
  }
}

/**
 * What conditions make of a member's role names, whatever else a check may say. `passing` is the result that lets a
 * check through: true for a grant, and false for a rule.
 */
export class RoleReadings {
  readonly #names: readonly string[];
  readonly #parents: readonly ParentName[];
  readonly #known = new Map<Condition, readonly Reading[] | undefined>();

  constructor(
    model: PolicyModel,
    { names, definitions }: Holding,
    private readonly allowance: Allowance,
  ) {
    this.#names = [...new Set(names)];
    this.#parents = parentNamesOf('subject.roles', { names, definitions }, model);
  }

  /** Whether the condition could give another result for other names. */
  matterTo(condition: Condition): boolean {
    return this.#of(condition)?.some(({ tests }) => tests !== undefined) ?? true;
  }

  /** Whether the condition lets no check through. */
  areStoppedBy(condition: Condition, passing: boolean): boolean {
    return this.#of(condition)?.some(({ outcome }) => outcome === !passing) ?? false;
  }

  /** Whether the condition lets through every check that it does for the other names. */
  areNoWorseThan(other: RoleReadings, condition: Condition, passing: boolean): boolean {
    const shared = new Set(other.#of(condition)?.map(({ tests }) => tests));
    return this.#of(condition)?.every(({ tests, outcome }) => outcome === passing || shared.has(tests)) ?? false;
  }

  #of(condition: Condition): readonly Reading[] | undefined {
    if (!this.#known.has(condition)) this.#known.set(condition, this.#read(condition));
    return this.#known.get(condition);
  }

  /** Undefined where there are too many choices to try. */
  #read(condition: Condition): Reading[] | undefined {
    const choices = !this.allowance.isSpent && choicesFor(condition, this.#parents, MAX_CHOICES);
    if (!choices) return undefined;
    const readings: Reading[] = [];
    for (const added of [[], ...choices]) {
      if (!this.allowance.take()) return undefined;
      const names = [...this.#names, ...added.map(({ name }) => name)].sort();
      readings.push({ tests: condition.roleTests(names), outcome: condition.outcome(names) });
    }
    return readings;
  }
}
