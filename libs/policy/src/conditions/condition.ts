import { ParseError, type ASTNode } from '@marcbachmann/cel-js';
import type { Text } from '../document/node.js';
import type { Problems } from '../document/problems.js';
import { didYouMean, quote } from '../nearest.js';
import { checking, running } from './environments.js';
import { FIELDS, type Variables } from './variables.js';

export interface Condition {
  readonly source: string;
  /** `'error'` also stands for a result that is not a boolean. Never throws. */
  test(variables: () => Variables): boolean | 'error';
}

/** Undefined, with the reasons in `problems`, if the expression is not a sound condition. */
export function compileCondition(when: Text, problems: Problems): Condition | undefined {
  const mistakes = mistakesIn(when.text);
  for (const mistake of mistakes) problems.add(when, `Invalid condition: ${mistake}`);
  if (mistakes.length > 0) return undefined;

  const program = running.parse(when.text);
  return {
    source: when.text,
    test(variables) {
      try {
        const result: unknown = program(variables());
        return typeof result === 'boolean' ? result : 'error';
      } catch {
        return 'error';
      }
    },
  };
}

function mistakesIn(source: string): string[] {
  try {
    const program = checking.parse(source);
    const mistakes = [...walk(program.ast)].flatMap((node) => unknownField(node) ?? badExpression(node) ?? []);
    if (mistakes.length > 0) return mistakes;

    const { type, error } = program.check();
    if (error) {
      const name = error.code === 'unknown_variable' ? error.node?.args : undefined;
      return [`${error.summary}.${typeof name === 'string' ? didYouMean(name, [...FIELDS.keys(), 'context']) : ''}`];
    }
    return type === 'bool' || type === 'dyn' ? [] : [`it gives a value of type ${String(type)}, not true or false.`];
  } catch (error) {
    if (error instanceof ParseError) return [`${error.summary}.`];
    if (error instanceof RangeError) return ['it is too long or nests too deeply.'];
    throw error;
  }
}

/** The library stops at the first unknown field, and does not look inside `has()`, where a slip is silently false. */
function unknownField(node: ASTNode): string | undefined {
  if (node.op !== '.' && node.op !== '.?') return undefined;
  const [owner, field] = node.args;
  if (owner.op !== 'id') return undefined;
  const fields = FIELDS.get(owner.args);
  if (!fields || Object.hasOwn(fields, field)) return undefined;
  const names = Object.keys(fields);
  return `${owner.args} has no field ${quote(field)}.${didYouMean(field, names) || ` It has ${names.join(', ')}.`}`;
}

/** `matches` runs on a backtracking engine, so a caller must never get to choose the expression. */
function badExpression(node: ASTNode): string | undefined {
  if (node.op !== 'rcall' || node.args[0] !== 'matches') return undefined;
  const [argument] = node.args[2];
  if (argument?.op !== 'value' || typeof argument.args !== 'string') return 'matches() takes a literal string.';
  try {
    new RegExp(argument.args);
    return undefined;
  } catch {
    return `${quote(argument.args)} is not a regular expression.`;
  }
}

function* walk(root: ASTNode): Generator<ASTNode> {
  const pending: unknown[] = [root];
  for (const item of pending) {
    if (Array.isArray(item)) pending.push(...(item as unknown[]));
    else if (typeof item === 'object' && item !== null && 'op' in item) {
      yield item as ASTNode;
      pending.push((item as ASTNode).args);
    }
  }
}
