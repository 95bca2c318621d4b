import { fail } from './meter.js';
import { Dictionary, isList, itemAt, keyOf, Optional, type Value } from './values.js';

/** `owner.key` and `owner[key]`. */
export function select(owner: Value, key: Value): Value {
  if (owner instanceof Optional) return selectOptional(owner, key);
  const value = find(owner, key);
  return value === undefined ? fail() : value;
}

/** `owner.?key` and `owner[?key]`. */
export function selectOptional(owner: Value, key: Value): Optional {
  const inner = owner instanceof Optional ? owner.value : owner;
  return new Optional(inner === undefined ? undefined : find(inner, key));
}

/** `has(owner.key)`. */
export function has(owner: Value, key: string): boolean {
  const inner = owner instanceof Optional ? owner.value : owner;
  return inner !== undefined && (inner instanceof Dictionary ? inner.has(key) : fail());
}

function find(owner: Value, key: Value): Value | undefined {
  if (owner instanceof Dictionary) return owner.get(key);
  const index = keyOf(key);
  if (!isList(owner) || typeof index !== 'bigint') return fail();
  return index >= 0 && index < owner.length ? itemAt(owner, Number(index)) : undefined;
}
