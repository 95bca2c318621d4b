import { UntranslatableError } from '../errors.js';

/** SQL that is true, or else false or null; or the answer itself, where it is the same for every row. */
export type Test = string | boolean;

function joined(operator: 'and' | 'or', tests: readonly Test[]): Test {
  const deciding = operator === 'or';
  if (tests.includes(deciding)) return deciding;
  const rest = [...new Set(tests.filter((test) => test !== !deciding))];
  return rest.length > 1 ? `(${rest.join(` ${operator} `)})` : (rest[0] ?? !deciding);
}

export const and = (...tests: readonly Test[]): Test => joined('and', tests);
export const or = (...tests: readonly Test[]): Test => joined('or', tests);
export const not = (test: Test): Test => (typeof test === 'boolean' ? !test : `((${test}) is not true)`);
export const exists = (from: string, test: Test): Test =>
  test !== false && `exists (select from ${from} where ${test})`;

export interface Compiled {
  readonly sql: string;
  readonly values: string[];
}

/** No name and no literal holds a NUL. */
const MARK = /\0(\d+)\0/g;

/** Each takes a few hundred characters of SQL, so more would not fit in a filter. */
const MAX_SPELT_OUT = 4000;

const arrayText = (items: readonly string[]): string =>
  `{${items.map((item) => `"${item.replace(/["\\]/g, '\\$&')}"`).join(',')}}`;

/**
 * The parts of one filter that are filled in last. A part that folds away, as under `and(false, …)`, then leaves no
 * parameter behind, and no error.
 */
export class Expression {
  readonly #parts: ((compiled: { values: string[]; places: Map<string, number> }) => string)[] = [];
  readonly #prefix: string;
  #aliases = 0;
  #speltOut = 0;

  /** `outer` is what the query calls the table, which no subquery may hide. With `isLoose`, a filter may let too much in. */
  constructor(
    outer: string,
    private readonly isLoose = false,
  ) {
    this.#prefix = outer.startsWith('rc') ? 'rq' : 'rc';
  }

  alias(): string {
    return `${this.#prefix}${++this.#aliases}`;
  }

  /** Every value travels as text, so that no driver has to know its type. */
  readonly bind = (value: string | readonly string[], type: string): string =>
    this.#mark(({ values, places }) => {
      const text = typeof value === 'string' ? value : arrayText(value);
      const place = places.get(`${type} ${text}`) ?? values.push(text);
      places.set(`${type} ${text}`, place);
      return `$${place}::${type}`;
    });

  /** Whether there is room for this many more values with a test each. Ask first: a request may bring any number. */
  hasRoomFor(values: number): boolean {
    if (this.#speltOut + values > MAX_SPELT_OUT) return false;
    this.#speltOut += values;
    return true;
  }

  untranslatable(source: string): Test {
    return (
      this.isLoose ||
      this.#mark(() => {
        throw new UntranslatableError(source);
      })
    );
  }

  /** Throws an UntranslatableError if such a part is left. */
  compile(sql: Test): Compiled {
    const compiled = { values: [] as string[], places: new Map<string, number>() };
    const text = String(sql).replace(MARK, (_, at: string) => this.#parts[Number(at)]?.(compiled) ?? '');
    return { sql: text, values: compiled.values };
  }

  #mark(part: (compiled: { values: string[]; places: Map<string, number> }) => string): string {
    return `\0${this.#parts.push(part) - 1}\0`;
  }
}
