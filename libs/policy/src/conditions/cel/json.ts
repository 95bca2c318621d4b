import { fail, once, spend } from './meter.js';
import { Boxed, Dictionary, int, Timestamp, type List, type Value } from './values.js';

const MAX_DEPTH = 64;
const STEPS_PER_KEY = 12;

/**
 * Lists and objects are read in place and on demand. So data that a condition does not touch costs nothing, and cannot
 * make it fail.
 */
export function fromJson(data: unknown, depth = 0): Value {
  switch (typeof data) {
    case 'string':
    case 'boolean':
      return data;
    case 'number':
      // Past this, several whole numbers are read as one double, and nothing tells which was sent. NaN is refused too.
      return Math.abs(data) <= Number.MAX_SAFE_INTEGER ? data : fail();
    case 'bigint':
      return int(data);
    case 'object':
      if (data === null || data instanceof Timestamp) return data;
      if (depth > MAX_DEPTH) fail();
      return Array.isArray(data) ? new JsonList(data, depth) : new JsonMap(data as Record<string, unknown>, depth);
    default:
      return fail();
  }
}

export class JsonList extends Boxed implements List {
  readonly type = 'list';

  constructor(
    readonly data: readonly unknown[],
    private readonly depth: number,
  ) {
    super();
  }

  get length(): number {
    return this.data.length;
  }

  at(index: number): Value {
    return fromJson(this.data[index] ?? null, this.depth + 1);
  }
}

class JsonMap extends Dictionary {
  constructor(
    private readonly data: Readonly<Record<string, unknown>>,
    private readonly depth: number,
  ) {
    super();
  }

  get(key: Value): Value | undefined {
    const item = this.#own(key);
    return item === undefined ? undefined : fromJson(item, this.depth + 1);
  }

  has(key: Value): boolean {
    return this.#own(key) !== undefined;
  }

  keys(): readonly Value[] {
    return once(this.data, () => {
      const keys = Object.keys(this.data);
      spend(keys.length * STEPS_PER_KEY);
      return keys.filter((key) => this.data[key] !== undefined);
    });
  }

  #own(key: Value): unknown {
    if (typeof key !== 'string') return undefined;
    spend(1 + (key.length >> 3));
    return Object.hasOwn(this.data, key) ? this.data[key] : undefined;
  }
}
