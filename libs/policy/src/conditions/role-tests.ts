import type { ASTNode } from '@marcbachmann/cel-js';
import { bindingOf, childrenOf, fieldOf } from './cel/syntax.js';
import { FIELDS } from './variables.js';

/** How a condition depends on `subject.roles`. */
export interface RoleUse {
  /** The largest subexpressions whose only input is `subject.roles`. */
  readonly tests: readonly ASTNode[];
  /** Whether the roles may be read in some other way too, as in `subject[context.field]`. */
  readonly indirect: boolean;
}

// An input is one of these, or the name of a bound variable.
const ROLES = 'subject.roles';
const OTHER = 'another input';

export function roleUseOf(root: ASTNode): RoleUse {
  const tests: ASTNode[] = [];
  let indirect = false;

  const inputsOf = (node: ASTNode, bound: readonly string[]): ReadonlySet<string> => {
    if (node.op === 'id') {
      if (bound.includes(node.args)) return new Set([node.args]);
      indirect ||= node.args === 'subject';
      return new Set(FIELDS.has(node.args) || node.args === 'context' ? [OTHER] : []);
    }
    const access = fieldOf(node);
    const field = access?.variable === 'subject' && !bound.includes('subject') ? access.field : undefined;
    if (field !== undefined && field !== 'roles') return new Set([OTHER]);

    const before = tests.length;
    const inputs = new Set(field ? [ROLES] : []);
    const binding = bindingOf(node);
    for (const child of binding ? binding.scoped : field ? [] : childrenOf(node)) {
      for (const input of inputsOf(child, binding ? [...bound, binding.variable] : bound)) {
        if (input !== binding?.variable) inputs.add(input);
      }
    }
    if (binding) for (const input of inputsOf(binding.range, bound)) inputs.add(input);
    // This node takes the place of the tests found within it.
    if (inputs.size === 1 && inputs.has(ROLES)) tests.splice(before, Infinity, node);
    return inputs;
  };

  inputsOf(root, []);
  return { tests, indirect };
}

/** What the results of the role tests make of the whole condition, or undefined if other inputs have a say. */
export function outcomeOf(node: ASTNode, resultOf: (test: ASTNode) => unknown): boolean | undefined {
  const result = resultOf(node);
  if (typeof result === 'boolean') return result;
  if (node.op === '!_') {
    const inner = outcomeOf(node.args, resultOf);
    return inner === undefined ? undefined : !inner;
  }
  if (node.op !== '&&' && node.op !== '||') return undefined;
  const [left, right] = node.args.map((side) => outcomeOf(side, resultOf));
  const decisive = node.op === '||';
  if (left === decisive || right === decisive) return decisive;
  return left === right ? left : undefined;
}
