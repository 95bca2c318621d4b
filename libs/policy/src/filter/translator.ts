import type { ASTNode } from '@marcbachmann/cel-js';
import { literalOf } from '../conditions/cel/literals.js';
import { attempt, spend } from '../conditions/cel/meter.js';
import { plan } from '../conditions/cel/planner.js';
import type { Frame } from '../conditions/cel/program.js';
import { childrenOf } from '../conditions/cel/syntax.js';
import { isList, type Value } from '../conditions/cel/values.js';
import { constantOf, membersOf } from './constants.js';
import { nodesOfRow, rowFieldOf, type RowVariables } from './row-inputs.js';
import { allOf, anyOf, type Comparison, type Field, type RowTest } from './row-test.js';

/** The rows for which an expression has the value `is`. Must be run by `metered`. */
export type Formula = (frame: Frame, is: boolean) => RowTest;

const OPPOSITE = { '==': '!=', '!=': '==', '<': '>=', '<=': '>', '>': '<=', '>=': '<' } as const;
const MIRRORED = { '==': '==', '!=': '!=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

/** A test of `?:` is asked for both of its values, so nested ones multiply. */
const STEPS_PER_BRANCH = 500;

const isComparison = (op: string): op is Comparison => Object.hasOwn(OPPOSITE, op);
const isWhole = (field: Field | undefined, name: string): boolean => field?.path.length === 1 && field.path[0] === name;
const isRoles = (node: ASTNode | undefined): boolean => node !== undefined && isWhole(rowFieldOf(node), 'roles');
const sourceOf = (node: ASTNode): string => node.input.slice(node.start, node.end);

/** One that a column can stand for. */
function valueFieldOf(node: ASTNode): Field | undefined {
  const field = rowFieldOf(node);
  const [name, ...rest] = field?.path ?? [];
  return (name === 'attributes' ? rest.length > 0 : name === 'id' || name === 'type') ? field : undefined;
}

/** Whether the comparison says that there are roles, or that there are none. Undefined if it says something else. */
function saysAnyRole(operator: Comparison, left: ASTNode, right: ASTNode): boolean | undefined {
  const literal = literalOf(right);
  if (literal === undefined) return undefined;
  if (isRoles(left) && isList(literal) && literal.length === 0) {
    return operator === '!=' || (operator === '==' ? false : undefined);
  }
  const isSize = (left.op === 'call' || left.op === 'rcall') && left.args[0] === 'size' && isRoles(childrenOf(left)[0]);
  if (!isSize || typeof literal !== 'bigint') return undefined;
  const test = `${operator}${literal}`;
  return ['>0', '>=1', '!=0'].includes(test) || (['==0', '<1', '<=0'].includes(test) ? false : undefined);
}

/** Evaluates all of a condition that does not read the row, and keeps the rest as tests of it. */
export class Translator {
  /** The parts that no filter can express. */
  readonly untranslatable: string[] = [];
  readonly formula: Formula;
  readonly #readsRow: (node: ASTNode) => boolean;

  constructor(root: ASTNode, variables: RowVariables) {
    this.#readsRow = nodesOfRow(root, variables);
    this.formula = this.#formula(root);
  }

  #formula(node: ASTNode): Formula {
    if (!this.#readsRow(node)) return this.#given(node, (value, is) => value === is);
    const formula = this.#logical(node) ?? this.#atom(node, sourceOf(node));
    if (formula) return formula;
    const source = sourceOf(node);
    this.untranslatable.push(source);
    return () => ({ kind: 'untranslatable', source });
  }

  /** If the known value is an error, so is the whole test. */
  #given(node: ASTNode, test: (value: Value, is: boolean) => RowTest): Formula {
    const program = plan(node);
    return (frame, is) => {
      const value = attempt(program, frame);
      return value !== undefined && test(value, is);
    };
  }

  #logical(node: ASTNode): Formula | undefined {
    if (node.op === '!_') {
      const inner = this.#formula(node.args);
      return (frame, is) => inner(frame, !is);
    }
    if (node.op === '?:') {
      const [test, yes, no] = [this.#formula(node.args[0]), this.#formula(node.args[1]), this.#formula(node.args[2])];
      return (frame, is) => {
        spend(STEPS_PER_BRANCH);
        return anyOf([allOf([test(frame, true), yes(frame, is)]), allOf([test(frame, false), no(frame, is)])]);
      };
    }
    if (node.op !== '&&' && node.op !== '||') return undefined;
    // A loop, since a generated chain may be longer than the stack is deep.
    const operands: ASTNode[] = [];
    let first: ASTNode = node;
    for (; (first.op === '&&' || first.op === '||') && first.op === node.op; first = first.args[0]) {
      operands.push(first.args[1]);
    }
    const parts = [first, ...operands.reverse()].map((operand) => this.#formula(operand));
    return (frame, is) => (is === (node.op === '||') ? anyOf : allOf)(parts.map((part) => part(frame, is)));
  }

  #atom(node: ASTNode, source: string): Formula | undefined {
    const flag = valueFieldOf(node);
    if (flag) return (_, is) => ({ kind: 'compare', source, operator: '==', left: flag, right: is });
    const [left, right] = childrenOf(node);
    if (node.op === 'call' && node.args[0] === 'has' && left?.op === '.') {
      const [owner, key] = left.args;
      if (owner.op === 'id') return (_, is) => is;
      const holder = isWhole(rowFieldOf(owner), 'attributes') ? rowFieldOf(owner) : valueFieldOf(owner);
      return holder && ((_, is): RowTest => ({ kind: 'has', source, holder, key, is }));
    }
    if (!left || !right) return undefined;
    if (node.op === 'in') return this.#in(left, right, source);
    if (!isComparison(node.op)) return undefined;
    return this.#readsRow(left)
      ? this.#comparison(node.op, left, right, source)
      : this.#comparison(MIRRORED[node.op], right, left, source);
  }

  #comparison(given: Comparison, first: ASTNode, second: ASTNode, source: string): Formula | undefined {
    const anyRole = saysAnyRole(given, first, second);
    if (anyRole !== undefined) return (_, is) => ({ kind: 'role', source, is: is === anyRole });
    const left = valueFieldOf(first);
    if (!left) return undefined;
    const test = { kind: 'compare', source, left } as const;
    const operator = (is: boolean): Comparison => (is ? given : OPPOSITE[given]);
    if (!this.#readsRow(second)) {
      return this.#given(second, (value, is) => ({ ...test, operator: operator(is), right: constantOf(value) }));
    }
    const right = valueFieldOf(second);
    return right && ((_, is): RowTest => ({ ...test, operator: operator(is), right }));
  }

  #in(left: ASTNode, right: ASTNode, source: string): Formula | undefined {
    const [item, holder] = [valueFieldOf(left), valueFieldOf(right)];
    if (!this.#readsRow(right)) {
      if (!item) return undefined;
      return this.#given(right, (collection, is) => {
        const values = membersOf(collection);
        return values !== undefined && { kind: 'among', source, item, values, is };
      });
    }
    if (this.#readsRow(left)) {
      return item && holder && ((_, is): RowTest => ({ kind: 'contains', source, holder, item, is }));
    }
    if (holder) return this.#given(left, (it, is) => ({ kind: 'contains', source, holder, item: constantOf(it), is }));
    if (isRoles(right)) {
      return this.#given(left, (name, is) => (typeof name === 'string' ? { kind: 'role', source, name, is } : !is));
    }
    const whole = rowFieldOf(right);
    if (!whole || !isWhole(whole, 'attributes')) return undefined;
    return this.#given(left, (key, is) =>
      typeof key === 'string' ? { kind: 'has', source, holder: whole, key, is } : !is,
    );
  }
}
