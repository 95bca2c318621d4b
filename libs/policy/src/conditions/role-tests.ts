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

// Neither function recurses into a node's first operand, since a generated chain may be longer than the stack is deep.

export function roleUseOf(root: ASTNode): RoleUse {
  const tests: ASTNode[] = [];
  let indirect = false;

  /** Undefined for a node whose inputs are those of its operands. */
  const ownInputs = (node: ASTNode, bound: readonly string[]): string[] | undefined => {
    if (node.op === 'id') {
      if (bound.includes(node.args)) return [node.args];
      indirect ||= node.args === 'subject';
      return FIELDS.has(node.args) || node.args === 'context' ? [OTHER] : [];
    }
    const access = fieldOf(node);
    if (access?.variable !== 'subject' || bound.includes('subject')) return undefined;
    return [access.field === 'roles' ? ROLES : OTHER];
  };

  const inputsOf = (top: ASTNode, bound: readonly string[]): ReadonlySet<string> => {
    const spine: { node: ASTNode; others: readonly ASTNode[]; variable: string | undefined }[] = [];
    let own: string[] | undefined;
    for (let node: ASTNode | undefined = top; node;) {
      own = ownInputs(node, bound);
      const binding = bindingOf(node);
      const operands: readonly ASTNode[] = own ? [] : binding ? [binding.range, ...binding.scoped] : childrenOf(node);
      spine.push({ node, others: operands.slice(1), variable: binding?.variable });
      node = operands[0];
    }

    const before = tests.length;
    const inputs = new Set(own);
    for (const { node, others, variable } of spine.reverse()) {
      for (const other of others) {
        for (const input of inputsOf(other, variable === undefined ? bound : [...bound, variable])) {
          if (input !== variable) inputs.add(input);
        }
      }
      // This node takes the place of the tests found within it.
      if (inputs.size === 1 && inputs.has(ROLES)) tests.splice(before, Infinity, node);
    }
    return inputs;
  };

  inputsOf(root, []);
  return { tests, indirect };
}

/** What the results of the role tests make of the whole condition, or undefined if other inputs have a say. */
export function outcomeOf(top: ASTNode, resultOf: (test: ASTNode) => unknown): boolean | undefined {
  const spine: ASTNode[] = [];
  let node = top;
  while (typeof resultOf(node) !== 'boolean' && (node.op === '!_' || node.op === '&&' || node.op === '||')) {
    spine.push(node);
    node = node.op === '!_' ? node.args : node.args[0];
  }
  const result = resultOf(node);
  let outcome = typeof result === 'boolean' ? result : undefined;
  for (const link of spine.reverse()) {
    if (link.op === '&&' || link.op === '||') {
      const [right, decisive] = [outcomeOf(link.args[1], resultOf), link.op === '||'];
      if (outcome !== decisive && right !== !decisive) outcome = right;
    } else if (outcome !== undefined) outcome = !outcome;
  }
  return outcome;
}
