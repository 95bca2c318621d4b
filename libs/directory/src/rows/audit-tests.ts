import type { Filter, StoredNames } from './rows.js';

// Predicates in the SQL/JSON path language, over an object of a row's fields. Unlike SQL, one can only look at that row.

const fieldOf = (name: string): string => `$.${JSON.stringify(name)}`;

const isNull = (name: string): string => `${fieldOf(name)}.type() == "null"`;

export const isSet = (name: string): string => `!(${isNull(name)})`;

export function passes(name: string, { values, negated }: Pick<Filter, 'values' | 'negated'>): string {
  const tests = values.map((value) => (value === null ? isNull(name) : `${fieldOf(name)} == ${JSON.stringify(value)}`));
  return `${negated ? '!' : ''}(${tests.join(' || ')})`;
}

/** False for the usual rows that give no name, so that a bulk write of those is not taken for a change of roles. */
export function mayGiveName(name: string, { form, names, trim }: Pick<StoredNames, 'form' | 'names' | 'trim'>): string {
  if (form === 'array') return `${isSet(name)} && exists(${fieldOf(name)}[*])`;
  if (form === 'one' && names && !trim) return passes(name, { values: names.map(([value]) => value), negated: false });
  return passes(name, { values: [null, ''], negated: true });
}

export const allOf = (tests: readonly string[]): string => [...new Set(tests)].join(' && ') || 'true';

export const anyOf = (tests: readonly string[]): string => [...new Set(tests)].map((test) => `(${test})`).join(' || ');
