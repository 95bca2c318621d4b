import { asOneDecision } from './conditions/cel/meter.js';
import type { Condition } from './conditions/condition.js';
import type { Variables } from './conditions/variables.js';
import { DECISIONS, type Decision } from './decision.js';
import type { PolicyModel, Rule } from './model.js';
import { choicesFor, MAX_CHOICES, parentNamesIn, withNames, type ParentName } from './parent-names.js';
import type { Basis, HeldGrant, PermissionSet } from './permission-set.js';
import { variablesOf } from './question-variables.js';
import type { Question } from './question.js';

/** A decision, and the entries that made it. */
export interface Verdict {
  readonly decision: Decision;
  readonly grant?: HeldGrant;
  /** On `condition_failed`, the first grant whose condition did not hold. */
  readonly unmet?: HeldGrant;
  readonly rule?: Rule;
  /** Whether the condition that refused could not be evaluated. */
  readonly errored?: boolean;
}

/** `set` must be the one resolved from `question.facts`. */
export function decide(set: PermissionSet, question: Question): Decision {
  return set.settled(question.permission) ?? judge(set, question).decision;
}

/** Errors fail closed: a grant needs a plain true, and only a plain false gets past a rule. */
export function judge(set: PermissionSet, question: Question): Verdict {
  const basis = set.basis(question.permission);
  if (!basis) return { decision: set.settled(question.permission) ?? DECISIONS.missing_permission };
  return asOneDecision(() => weigh(basis, question, set.model));
}

function weigh(basis: Basis, question: Question, model: PolicyModel): Verdict {
  const test = testerOf(question, model);
  const grant =
    basis.grants.find((held) => !held.grant.condition) ??
    basis.grants.find(({ grant: { condition } }) => condition && test(condition, true) === true);
  if (!grant) {
    const [first] = basis.grants;
    const errored = first?.grant.condition && test(first.grant.condition, true) === 'error';
    return { decision: DECISIONS.condition_failed, unmet: first, errored };
  }

  for (const rule of basis.rules) {
    const result = test(rule.condition, false);
    if (result !== false) return { decision: DECISIONS.denied_by_rule, grant, rule, errored: result === 'error' };
  }
  return { decision: DECISIONS.granted, grant };
}

/** Gives the result that does not let the question through, if there is one under any choice of parents' names. */
function testerOf(
  question: Question,
  model: PolicyModel,
): (condition: Condition, passing: boolean) => boolean | 'error' {
  let built: Variables | undefined;
  let parents: readonly ParentName[] | undefined;
  let choicesLeft = MAX_CHOICES;
  const variables = (): Variables => (built ??= variablesOf(question, model));
  return (condition, passing) => {
    const asHeld = condition.test(variables);
    if (asHeld !== passing || (parents ??= parentNamesIn(question, model)).length === 0) return asHeld;
    const choices = choicesFor(condition, parents, choicesLeft);
    if (!choices) return 'error';
    choicesLeft -= choices.length;
    for (const added of choices) {
      const result = condition.test(() => withNames(variables(), added));
      if (result !== passing) return result;
    }
    return passing;
  };
}
