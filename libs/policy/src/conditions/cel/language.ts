import { Environment, type ASTNode } from '@marcbachmann/cel-js';
import { MIXED } from './arithmetic.js';
import { fail } from './meter.js';
import { DURATION, TIMESTAMP } from './values.js';

/** Standard functions that the library's type checker does not know. */
const MISSING = [
  'int(uint): int',
  `int(${TIMESTAMP}): int`,
  `string(${TIMESTAMP}): string`,
  `string(${DURATION}): string`,
  `timestamp(${TIMESTAMP}): ${TIMESTAMP}`,
  `duration(${DURATION}): ${DURATION}`,
  'matches(string, string): bool',
];

/** The library parses and checks types. It evaluates nothing, so the handlers given here are never called. */
export const language = new Environment({ homogeneousAggregateLiterals: false, enableOptionalTypes: true });
for (const signature of MISSING) language.registerFunction(signature, fail);
for (const operator of ['<', '<=', '>', '>=']) language.registerOperator(`bytes ${operator} bytes`, fail);
for (const operator of Object.keys(MIXED)) {
  language.registerOperator(`double ${operator} int: double`, fail);
  language.registerOperator(`int ${operator} double: double`, fail);
}

export function parse(source: string): ASTNode {
  return language.parse(source).ast;
}
