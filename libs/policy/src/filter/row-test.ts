/** A value of the row, such as `resource.attributes.size`. */
export interface Field {
  readonly of: 'resource' | 'organization';
  readonly path: readonly string[];
}

/** A value that is known without the row. An `opaque` one, such as a duration, equals nothing that a row can hold. */
export type Constant =
  | null
  | boolean
  | string
  /** All the digits of a whole number. */
  | { readonly number: string }
  | { readonly nanos: string }
  | { readonly list: readonly Constant[] }
  | { readonly other: 'map' | 'opaque' | 'unreadable' };

export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=';

/** `source` is the part of the condition, for messages. A test that would be an error in CEL does not hold. */
export type Atom = { readonly source: string } & (
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly left: Field; readonly right: Field | Constant }
  | { readonly kind: 'among'; readonly item: Field; readonly values: readonly Constant[]; readonly is: boolean }
  | { readonly kind: 'contains'; readonly holder: Field; readonly item: Field | Constant; readonly is: boolean }
  | { readonly kind: 'has'; readonly holder: Field; readonly key: string; readonly is: boolean }
  /** With no name, any role. */
  | { readonly kind: 'role'; readonly name?: string; readonly is: boolean }
  | { readonly kind: 'untranslatable' }
);

/**
 * What is left of a condition once all but the row is known. Plain JSON. It has no negation: CEL's error is neither
 * true nor false, so each atom says which of the two it asks for.
 */
export type RowTest = boolean | Atom | { readonly kind: 'all' | 'any'; readonly tests: readonly RowTest[] };

export const isField = (operand: Field | Constant): operand is Field =>
  typeof operand === 'object' && operand !== null && 'of' in operand;

function joined(kind: 'all' | 'any', given: readonly RowTest[]): RowTest {
  const deciding = kind === 'any';
  if (given.includes(deciding)) return deciding;
  const tests = given.filter((test) => test !== !deciding);
  return tests.length > 1 ? { kind, tests } : (tests[0] ?? !deciding);
}

export const allOf = (tests: readonly RowTest[]): RowTest => joined('all', tests);
export const anyOf = (tests: readonly RowTest[]): RowTest => joined('any', tests);
