import type { ASTNode } from '@marcbachmann/cel-js';
import type { Text } from '../document/node.js';
import type { Problems } from '../document/problems.js';
import { atOnce, type Steps } from '../slices.js';
import { describe } from './cel/describe.js';
import { attempt, metered } from './cel/meter.js';
import { plan } from './cel/planner.js';
import type { Frame } from './cel/program.js';
import type { Value } from './cel/values.js';
import { check } from './checks.js';
import { noticesOf, type Notices } from './noticed-roles.js';
import { outcomeOf, roleUseOf } from './role-tests.js';
import type { Variables } from './variables.js';

export interface Condition {
  readonly source: string;
  readonly tree: ASTNode;
  /** `'error'` also stands for a result that is not a boolean. Never throws. */
  test(variables: () => Variables): boolean | 'error';
  /**
   * All that the condition can learn from `subject.roles` being these, or undefined if it does not read them. Two lists
   * that give the same text give the same result, whatever the other inputs are. Never throws.
   */
  roleTests(roles: readonly string[]): string | undefined;
  /** The result if `subject.roles` being these settles it, whatever the other inputs are. Never throws. */
  outcome(roles: readonly string[]): boolean | undefined;
  readonly notices: Notices;
}

export function compileCondition(when: Text, problems: Problems): Condition | undefined {
  return atOnce(readCondition(when, problems));
}

/** Undefined, with the reasons in `problems`, if the expression is not a sound condition. Each pattern is a step. */
export function* readCondition(when: Text, problems: Problems): Steps<Condition | undefined> {
  let mistakes: readonly string[];
  try {
    const checked = yield* check(when.text);
    for (const warning of checked.warnings ?? []) problems.warn(when, warning);
    if (checked.tree) return conditionOf(when.text, checked.tree);
    mistakes = checked.mistakes;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    mistakes = ['it is too long or nests too deeply. Split it, or write a long chain of || as x in [...].'];
  }
  for (const mistake of mistakes) problems.add(when, `Invalid condition: ${mistake}`);
  return undefined;
}

function conditionOf(source: string, tree: ASTNode): Condition {
  const { tests, indirect } = roleUseOf(tree);
  const program = plan(tree, tests);
  const roleTests = tests.map((node) => plan(node));
  const testRoles = (frame: Frame): (Value | undefined)[] => roleTests.map((test) => attempt(test, frame));
  // On a meter of their own, so that the steps left to the rest do not depend on the roles.
  const resultsFor = (variables: Variables): Frame['given'] =>
    roleTests.length === 0 ? [] : (metered(testRoles, { variables, slots: [], given: [] }) ?? []);

  return {
    source,
    tree,
    test(read) {
      try {
        const variables = read();
        const result = metered(program, { variables, slots: [], given: resultsFor(variables) });
        return typeof result === 'boolean' ? result : 'error';
      } catch {
        return 'error';
      }
    },
    roleTests(roles) {
      if (indirect) return JSON.stringify(roles);
      if (roleTests.length === 0) return undefined;
      const results = resultsFor({ subject: { roles } });
      return metered(() => results.map(describe).join(), undefined) ?? JSON.stringify(roles);
    },
    outcome(roles) {
      const results = resultsFor({ subject: { roles } });
      const byTest = new Map(tests.map((node, at) => [node, results[at]]));
      return metered(() => outcomeOf(tree, (node) => byTest.get(node)), undefined);
    },
    notices: noticesOf(tree),
  };
}
