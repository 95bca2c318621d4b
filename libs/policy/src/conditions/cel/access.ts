import { fail } from './meter.js';
import { Dictionary, isList, itemAt, keyOf, Optional, type Value } from './values.js';

/** `owner.key` and `owner[key]`. */
export function select(owner: Value, key: Value): Value {
  if (owner instanceof Optional) {
    return owner.value === undefined || canHold(owner.value, key) ? selectOptional(owner, key) : fail();
  }
  const value = find(owner, key);
  return value === undefined ? fail() : value;
}

/** `owner.?key` and `owner[?key]`. Like `has`, it finds nothing in null, so it can guard a `target` that is absent. */
export function selectOptional(owner: Value, key: Value): Optional {
  return new Optional(find(contentOf(owner), key));
}

/** `has(owner.key)`. */
export function has(owner: Value, key: string): boolean {
  const content = contentOf(owner);
  return content instanceof Dictionary && content.has(key);
}

function contentOf(value: Value): Value {
  return value instanceof Optional ? (value.value ?? null) : value;
}

function canHold(owner: Value, key: Value): boolean {
  return owner instanceof Dictionary || (isList(owner) && Number.isInteger(keyOf(key)));
}

function find(owner: Value, key: Value): Value | undefined {
  if (owner instanceof Dictionary) return owner.get(key);
  const index = keyOf(key);
  if (!isList(owner) || typeof index !== 'number' || !Number.isInteger(index)) return undefined;
  return index >= 0 && index < owner.length ? itemAt(owner, index) : undefined;
}
