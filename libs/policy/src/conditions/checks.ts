import { ParseError, type ASTNode } from '@marcbachmann/cel-js';
import { didYouMean, quote } from '../nearest.js';
import type { Steps } from '../slices.js';
import { language } from './cel/language.js';
import { MAX_BACKTRACKING_MS } from './cel/meter.js';
import { patternAt } from './cel/patterns.js';
import { literalOf } from './cel/literals.js';
import { matchOf, nodesOf } from './cel/syntax.js';
import { FIELDS, NULLABLE_VARIABLES } from './variables.js';

export interface Checked {
  /** Absent if there is a mistake. */
  readonly tree?: ASTNode;
  readonly mistakes: readonly string[];
  readonly warnings?: readonly string[];
}

const environment = language.clone().registerVariable('context', 'map<string, dyn>');
for (const [name, fields] of FIELDS) {
  const type = name.charAt(0).toUpperCase() + name.slice(1);
  environment.registerType(type, { fields }).registerVariable(name, type);
  if (NULLABLE_VARIABLES.includes(name)) environment.registerOperator(`${type} == null`, () => false);
}

/** All that can be said about a condition before it runs. Throws a RangeError for one that overflows the stack. */
export function* check(source: string): Steps<Checked> {
  try {
    const program = environment.parse(source);
    const nodes = nodesOf(program.ast);
    for (const { pattern } of nodes.flatMap((node) => matchOf(node) ?? [])) {
      yield;
      patternAt(pattern);
    }
    const mistakes = nodes.flatMap((node) => unknownField(node) ?? badPattern(node) ?? []);
    if (mistakes.length > 0) return { mistakes };

    const { type, error } = program.check();
    if (error) {
      // The library hands back whatever was thrown while it checked. Only its own errors have a summary.
      if (error instanceof RangeError) throw error;
      const name = error.code === 'unknown_variable' ? error.node?.args : undefined;
      const hint = typeof name === 'string' ? didYouMean(name, [...FIELDS.keys(), 'context']) : '';
      return { mistakes: [`${(error.summary as string | undefined) ?? error.message}.${hint}`] };
    }
    if (type !== 'bool' && type !== 'dyn') {
      return { mistakes: [`it gives a value of type ${String(type)}, not true or false.`] };
    }
    return { tree: program.ast, mistakes, warnings: nodes.flatMap((node) => doubtAbout(node) ?? []) };
  } catch (error) {
    if (error instanceof ParseError) return { mistakes: [`${error.summary}.`] };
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

/** Compiling a pattern is not metered, so a caller must never get to choose one. */
function badPattern(node: ASTNode): string | undefined {
  const match = matchOf(node);
  if (!match) return undefined;
  const source = literalOf(match.pattern);
  if (typeof source !== 'string') return 'matches() takes a literal string.';
  return patternAt(match.pattern) ? undefined : `${quote(source)} is not a regular expression.`;
}

function doubtAbout(node: ASTNode): string | undefined {
  const literal = matchOf(node)?.pattern;
  const source = literal?.args;
  if (!literal || typeof source !== 'string') return undefined;
  const pattern = `The pattern ${quote(source)}`;
  switch (patternAt(literal)?.engine) {
    case 'javascript':
      return `${pattern} is not RE2. It runs on JavaScript's backtracking engine, and fails after ${MAX_BACKTRACKING_MS} ms.`;
    case 'neither':
      return `${pattern} mixes syntax that only RE2 has with syntax that only JavaScript has, so it always fails.`;
    default:
      return /(?:^|[^\\])(?:\\\\)*\[\^?\]/.test(source)
        ? `${pattern} has a class that starts with ], which RE2 reads as a member and JavaScript as its end. Write \\] for the member, or (?s:.) for any character.`
        : undefined;
  }
}
