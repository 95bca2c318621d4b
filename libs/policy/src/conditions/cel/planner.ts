import type { ASTNode } from '@marcbachmann/cel-js';
import { has, select, selectOptional } from './access.js';
import { compare, equals, isIn } from './comparisons.js';
import { comprehension, truth } from './comprehensions.js';
import { functionNamed } from './functions.js';
import { fromJson } from './json.js';
import { literalOf, CONSTANTS } from './literals.js';
import { attempt, fail } from './meter.js';
import { patternAt } from './patterns.js';
import { bindingOf, childrenOf, matchOf, type Binding } from './syntax.js';
import type { Program } from './program.js';
import { MapLiteral, Optional, type Value } from './values.js';

/** One that takes a single operand ignores `b`. */
type Operator = (a: Value, b: Value) => Value;

const negate = functionNamed('-_');

/** Those that evaluate all of their operands. */
const OPERATORS = new Map<string, Operator>([
  ['==', equals],
  ['!=', (a, b): Value => !equals(a, b)],
  ['<', (a, b): Value => compare(a, b) < 0],
  ['<=', (a, b): Value => compare(a, b) <= 0],
  ['>', (a, b): Value => compare(a, b) > 0],
  ['>=', (a, b): Value => compare(a, b) >= 0],
  ['in', isIn],
  ['[]', select],
  ['[?]', selectOptional],
  ['!_', (a): Value => !truth(a)],
  ['-_', (a): Value => negate([a])],
  ...['+', '-', '*', '/', '%'].map((name): [string, Operator] => {
    const apply = functionNamed(name);
    return [name, (a, b): Value => apply([a, b])];
  }),
]);

/** Turns a syntax tree into a function. `given` and `bound` say what the frame's `given` and `slots` will hold. */
export function plan(root: ASTNode, given: readonly ASTNode[] = [], bound: readonly string[] = []): Program {
  return new Planner(new Map(given.map((node, index) => [node, index])), [...bound]).plan(root);
}

class Planner {
  #nodes = 0;

  constructor(
    private readonly given: ReadonlyMap<ASTNode, number>,
    private readonly bound: string[],
  ) {}

  plan(node: ASTNode): Program {
    this.#nodes++;
    const index = this.given.get(node);
    if (index !== undefined) return ({ given }) => (given[index] === undefined ? fail() : given[index]);
    const literal = literalOf(node);
    if (literal !== undefined) return () => literal;

    switch (node.op) {
      case 'value':
        return fail;
      case 'id':
        return this.#variable(node.args);
      case '.':
      case '.?': {
        const [owner, field, read] = [this.plan(node.args[0]), node.args[1], node.op === '.' ? select : selectOptional];
        return (frame) => read(owner(frame), field);
      }
      case '&&':
      case '||':
        return logical(node.op === '||', this.#chain(node));
      case '?:': {
        const [test, yes, no] = [this.plan(node.args[0]), this.plan(node.args[1]), this.plan(node.args[2])];
        return (frame) => (truth(test(frame)) ? yes(frame) : no(frame));
      }
      case 'list': {
        const items = node.args.map((item) => this.plan(item));
        return (frame) => items.map((item) => item(frame));
      }
      case 'map': {
        const entries = node.args.map(([key, value]) => [this.plan(key), this.plan(value)] as const);
        this.#nodes += 20 * entries.length;
        return (frame) => new MapLiteral(entries.map(([key, value]) => [key(frame), value(frame)]));
      }
      case 'call':
        return this.#macro(node, node.args[0]) ?? this.#call(node, node.args[0]);
      case 'rcall':
        return this.#macro(node, `.${node.args[0]}`) ?? this.#call(node, `.${node.args[0]}`);
      default:
        return this.#operators(node);
    }
  }

  /** `a + b - c` or `!!a`, which are loops for the same reason as `#chain` is. */
  #operators(last: ASTNode): Program {
    const spine: ASTNode[] = [];
    let node = last;
    do {
      spine.push(node);
      [node] = childrenOf(node) as [ASTNode];
    } while (OPERATORS.has(node.op) && !this.given.has(node) && literalOf(node) === undefined);
    this.#nodes += spine.length - 1;

    const first = this.plan(node);
    const links = spine.reverse().map((link) => {
      const [, right] = childrenOf(link);
      return { apply: OPERATORS.get(link.op) ?? fail, right: right && this.plan(right) };
    });
    return (frame) => {
      let value = first(frame);
      for (const { apply, right } of links) value = apply(value, right ? right(frame) : null);
      return value;
    };
  }

  #variable(name: string): Program {
    const slot = this.bound.lastIndexOf(name);
    if (slot >= 0) return ({ slots }) => slots[slot] as Value;
    const constant = CONSTANTS.get(name);
    return constant === undefined ? ({ variables }) => fromJson(variables[name]) : () => constant;
  }

  /** The operands of `a || b || c`. A loop, since a generated chain may be longer than the stack is deep. */
  #chain(last: ASTNode): Program[] {
    const operands: ASTNode[] = [];
    let node = last;
    for (
      ;
      (node.op === '&&' || node.op === '||') && node.op === last.op && !this.given.has(node);
      node = node.args[0]
    ) {
      operands.push(node.args[1]);
    }
    return [node, ...operands.reverse()].map((operand) => this.plan(operand));
  }

  #call(node: ASTNode, name: string): Program {
    const apply = functionNamed(name);
    const operands = childrenOf(node).map((operand) => this.plan(operand));
    return (frame) => apply(operands.map((operand) => operand(frame)));
  }

  /** The calls that do not simply evaluate each of their arguments. */
  #macro(node: ASTNode, name: string): Program | undefined {
    const binding = bindingOf(node);
    if (binding) return this.#binding(binding);
    const match = matchOf(node);
    if (match) return this.#match(match.text, match.pattern);

    const [first, second] = childrenOf(node);
    if (name === 'has' && first?.op === '.') {
      const [owner, field] = [this.plan(first.args[0]), first.args[1]];
      return (frame) => has(owner(frame), field);
    }
    if (first?.op === 'id' && first.args === 'optional' && !this.bound.includes('optional')) {
      const value = second && this.plan(second);
      if (name === (value ? '.of' : '.none')) return (frame) => new Optional(value?.(frame));
    }
    if ((name === '.or' || name === '.orValue') && first && second) {
      const [receiver, otherwise] = [this.plan(first), this.plan(second)];
      return (frame) => {
        const held = optional(receiver(frame));
        if (name === '.or') return held.value === undefined ? optional(otherwise(frame)) : held;
        return held.value === undefined ? otherwise(frame) : held.value;
      };
    }
    return undefined;
  }

  #binding({ macro, variable, ...parts }: Binding): Program {
    const range = this.plan(parts.range);
    const [slot, before] = [this.bound.push(variable) - 1, this.#nodes];
    const scoped = parts.scoped.map((node) => this.plan(node));
    this.bound.pop();
    if (macro !== 'bind') return comprehension(macro, { range, slot, scoped, stepsPerItem: this.#nodes - before });

    const [body = fail] = scoped;
    return (frame) => {
      frame.slots[slot] = range(frame);
      return body(frame);
    };
  }

  #match(textNode: ASTNode, patternNode: ASTNode): Program {
    const pattern = patternAt(patternNode);
    const text = this.plan(textNode);
    return (frame) => {
      const value = text(frame);
      return pattern && typeof value === 'string' ? pattern.test(value) : fail();
    };
  }
}

/** Any operand that has the deciding value decides, even if another is an error. */
function logical(deciding: boolean, operands: readonly Program[]): Program {
  return (frame) => {
    let failed = false;
    for (const operand of operands) {
      const result = attempt(operand, frame);
      if (result === deciding) return deciding;
      failed ||= result !== !deciding;
    }
    return failed ? fail() : !deciding;
  };
}

function optional(value: Value): Optional {
  return value instanceof Optional ? value : fail();
}
