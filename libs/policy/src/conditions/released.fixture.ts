import { Environment } from '@marcbachmann/cel-js';
import { FIELDS, NULLABLE_VARIABLES, type Variables } from './variables.js';

// The library as the first release set it up. Policies were written against this.

function base() {
  const environment = new Environment({ homogeneousAggregateLiterals: false, enableOptionalTypes: true });
  const nonZero = (divisor: number) => {
    if (divisor === 0) throw new RangeError('Division by zero.');
    return divisor;
  };
  const arithmetic: Record<string, (a: number, b: number) => number> = {
    '+': (a, b) => a + b,
    '-': (a, b) => a - b,
    '*': (a, b) => a * b,
    '/': (a, b) => a / nonZero(b),
    '%': (a, b) => a % nonZero(b),
  };
  for (const [operator, apply] of Object.entries(arithmetic)) {
    const handler = (a: number | bigint, b: number | bigint) => apply(Number(a), Number(b));
    environment.registerOperator(`double ${operator} int: double`, handler);
    environment.registerOperator(`int ${operator} double: double`, handler);
  }
  return environment.registerVariable('context', 'map<string, dyn>');
}

const [checking, running] = [base(), base()];
for (const [name, fields] of FIELDS) {
  const type = name.charAt(0).toUpperCase() + name.slice(1);
  checking.registerType(type, { fields }).registerVariable(name, type);
  if (NULLABLE_VARIABLES.includes(name)) checking.registerOperator(`${type} == null`, () => false);
  running.registerVariable(name, 'dyn');
}

export const RELEASED_FUNCTIONS = checking.getDefinitions().functions;

export const releaseLoads = (when: string) => ['bool', 'dyn'].includes(checking.check(when).type ?? '');

export function releaseResult(when: string, variables: Variables): boolean | 'error' {
  try {
    const result: unknown = running.evaluate(when, variables);
    return typeof result === 'boolean' ? result : 'error';
  } catch {
    return 'error';
  }
}
