import { Environment } from '@marcbachmann/cel-js';
import { FIELDS, NULLABLE_VARIABLES } from './variables.js';

const ARITHMETIC: Record<string, (left: number, right: number) => number> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / nonZero(right),
  '%': (left, right) => left % nonZero(right),
};

/** Knows each variable's fields, and is used only at load: the library refuses null for a variable with fields. */
export const checking = baseEnvironment();
for (const [name, fields] of FIELDS) {
  const type = name.charAt(0).toUpperCase() + name.slice(1);
  checking.registerType(type, { fields }).registerVariable(name, type);
  if (NULLABLE_VARIABLES.includes(name)) checking.registerOperator(`${type} == null`, () => false);
}

/** Evaluates what `checking` has accepted. */
export const running = baseEnvironment();
for (const name of FIELDS.keys()) running.registerVariable(name, 'dyn');

function baseEnvironment(): Environment {
  const environment = new Environment({ homogeneousAggregateLiterals: false, enableOptionalTypes: true });
  // A JSON number is a CEL double, and nobody expects `context.count + 1` to fail for want of `1.0`.
  for (const [operator, apply] of Object.entries(ARITHMETIC)) {
    const handler = (left: number | bigint, right: number | bigint): number => apply(Number(left), Number(right));
    environment.registerOperator(`double ${operator} int: double`, handler);
    environment.registerOperator(`int ${operator} double: double`, handler);
  }
  return environment.registerVariable('context', 'map<string, dyn>');
}

function nonZero(divisor: number): number {
  if (divisor === 0) throw new RangeError('Division by zero.');
  return divisor;
}
