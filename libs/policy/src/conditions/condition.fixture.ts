import { Problems } from '../document/problems.js';
import { compileCondition } from './condition.js';

/** Throws if it is refused. */
export function conditionOf(text: string) {
  const problems = new Problems('policy.yaml');
  const condition = compileCondition({ text, line: 1, column: 1 }, problems);
  problems.throwIfAny();
  return condition!;
}
