import { fail, spend } from './meter.js';

/** An `int` is a bigint, and a `double` is a number. */
export type Value = null | boolean | bigint | number | string | Uint8Array | readonly Value[] | Boxed;

export const TIMESTAMP = 'google.protobuf.Timestamp';
export const DURATION = 'google.protobuf.Duration';
export const NANOS_PER_SECOND = 1_000_000_000n;

/** A value that JavaScript has no type for. */
export abstract class Boxed {
  abstract readonly type: string;
}

export class Uint extends Boxed {
  readonly type = 'uint';

  constructor(readonly value: bigint) {
    super();
    if (BigInt.asUintN(64, value) !== value) fail();
  }
}

/** From the year 1 to the year 9999. */
export class Timestamp extends Boxed {
  readonly type = TIMESTAMP;

  constructor(readonly nanos: bigint) {
    super();
    if (nanos < -62_135_596_800_000_000_000n || nanos >= 253_402_300_800_000_000_000n) fail();
  }
}

export class Duration extends Boxed {
  readonly type = DURATION;

  constructor(readonly nanos: bigint) {
    super();
    int(nanos);
  }
}

export class Type extends Boxed {
  readonly type = 'type';

  constructor(readonly name: string) {
    super();
  }
}

export class Optional extends Boxed {
  readonly type = 'optional_type';

  constructor(readonly value?: Value) {
    super();
  }
}

/** An array is one. */
export interface List {
  readonly length: number;
  at(index: number): Value | undefined;
}

export abstract class Dictionary extends Boxed {
  readonly type = 'map';

  abstract get(key: Value): Value | undefined;
  abstract has(key: Value): boolean;
  abstract keys(): readonly Value[];
}

export class MapLiteral extends Dictionary {
  readonly #keys: Value[] = [];
  readonly #values = new Map<unknown, Value>();

  constructor(entries: readonly (readonly [Value, Value])[]) {
    super();
    for (const [key, value] of entries) {
      if (!['string', 'int', 'uint', 'bool'].includes(typeOf(key)) || this.has(key)) fail();
      this.#keys.push(key);
      this.#values.set(keyOf(key), value);
    }
  }

  get(key: Value): Value | undefined {
    return this.#values.get(keyOf(key));
  }

  has(key: Value): boolean {
    return this.#values.has(keyOf(key));
  }

  keys(): readonly Value[] {
    return this.#keys;
  }
}

/** Identical for two scalars that are equal, such as 1, 1u and 1.0. */
export function keyOf(value: Value): unknown {
  if (typeof value === 'string') spend(value.length >> 5);
  const plain = value instanceof Uint ? value.value : value;
  if (typeof plain === 'bigint') return Number.isSafeInteger(Number(plain)) ? Number(plain) : plain;
  return typeof plain === 'number' && Number.isInteger(plain) && !Number.isSafeInteger(plain) ? BigInt(plain) : plain;
}

export function int(value: bigint): bigint {
  return BigInt.asIntN(64, value) === value ? value : fail();
}

export function typeOf(value: Value): string {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'number') return 'double';
  if (typeof value === 'bigint') return 'int';
  if (typeof value === 'boolean') return 'bool';
  if (value === null) return 'null_type';
  if (value instanceof Boxed) return value.type;
  return value instanceof Uint8Array ? 'bytes' : 'list';
}

export function isList(value: Value): value is Value & List {
  return typeOf(value) === 'list';
}

export function itemAt(list: List, index: number): Value {
  return list.at(index) as Value;
}

export function itemsOf(list: List): Value[] {
  spend(list.length);
  const items: Value[] = [];
  for (let index = 0; index < list.length; index++) items.push(itemAt(list, index));
  return items;
}
