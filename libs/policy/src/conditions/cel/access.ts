import { fail } from './meter.js';
import { Dictionary, isList, itemAt, keyOf, Optional, type Value } from './values.js';

/** `owner.key` and `owner[key]`. After one optional step, every further step is optional too. */
export function select(owner: Value, key: Value): Value {
  if (owner instanceof Optional) return selectOptional(owner, key);
  const value = find(owner, key);
  return value === undefined ? fail() : value;
}

/** `owner.?key` and `owner[?key]`. Like `has`, it finds nothing in null, so it can guard a `target` that is absent. */
export function selectOptional(owner: Value, key: Value): Optional {
  const content = contentOf(owner);
  return new Optional(content === null ? undefined : find(content, key));
}

/** `has(owner.key)`. */
export function has(owner: Value, key: string): boolean {
  const content = contentOf(owner);
  return content instanceof Dictionary ? content.has(key) : content !== null && fail();
}

function contentOf(value: Value): Value {
  return value instanceof Optional ? (value.value ?? null) : value;
}

/** An owner that could hold no such key is an error. Calling the key absent would let the wrong shape past a rule. */
function find(owner: Value, key: Value): Value | undefined {
  if (owner instanceof Dictionary) return owner.get(key);
  const index = keyOf(key);
  if (!isList(owner) || typeof index !== 'number' || !Number.isInteger(index)) return fail();
  return index >= 0 && index < owner.length ? itemAt(owner, index) : undefined;
}
