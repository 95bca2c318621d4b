import type { ASTNode } from '@marcbachmann/cel-js';
import { bindingOf, childrenOf } from './cel/syntax.js';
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
    const field = bound.includes('subject') ? undefined : subjectField(node);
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

/** The name in `subject.name`, `subject.?name`, `subject["name"]` or `subject[?"name"]`. */
function subjectField(node: ASTNode): string | undefined {
  if (node.op !== '.' && node.op !== '.?' && node.op !== '[]' && node.op !== '[?]') return undefined;
  const [owner, key] = node.args;
  if (owner.op !== 'id' || owner.args !== 'subject') return undefined;
  if (typeof key === 'string') return key;
  return key.op === 'value' && typeof key.args === 'string' ? key.args : undefined;
}
