import type { Condition } from './conditions/condition.js';
import type { PolicyModel } from './model.js';
import { choicesFor, MAX_CHOICES, parentNamesOf, type ParentName } from './parent-names.js';
import type { Holding } from './run-time-roles.js';

/** What a condition makes of one list of role names, under one choice of their parents' names. */
interface Reading {
  readonly tests: string | undefined;
  readonly outcome: boolean | undefined;
}

/**
 * What conditions make of a member's role names, whatever else a check may say. `passing` is the result that lets a
 * check through: true for a grant, and false for a rule.
 */
export class RoleReadings {
  readonly #names: readonly string[];
  readonly #parents: readonly ParentName[];
  readonly #known = new Map<Condition, readonly Reading[] | undefined>();

  constructor(model: PolicyModel, { names, definitions }: Holding) {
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
    const isShared = (tests: string | undefined): boolean =>
      other.#of(condition)?.some((it) => it.tests === tests) ?? false;
    return this.#of(condition)?.every(({ tests, outcome }) => outcome === passing || isShared(tests)) ?? false;
  }

  /** Undefined where there are too many choices to try. */
  #of(condition: Condition): readonly Reading[] | undefined {
    if (this.#known.has(condition)) return this.#known.get(condition);
    const choices = choicesFor(condition, this.#parents, MAX_CHOICES);
    const readings =
      choices &&
      [[], ...choices].map((added): Reading => {
        const names = [...this.#names, ...added.map(({ name }) => name)].sort();
        return { tests: condition.roleTests(names), outcome: condition.outcome(names) };
      });
    this.#known.set(condition, readings);
    return readings;
  }
}
