import { JsonList } from './json.js';
import { attempt, fail, isFirstUse, once, spend } from './meter.js';
import {
  Dictionary,
  Duration,
  isList,
  itemAt,
  keyOf,
  Optional,
  Timestamp,
  Type,
  Uint,
  type List,
  type Value,
} from './values.js';

/** Values of different types are unequal, except that 1, 1u and 1.0 are one number. */
export function equals(a: Value, b: Value): boolean {
  spend(typeof a === 'string' && typeof b === 'string' && a.length === b.length ? 1 + (a.length >> 5) : 1);
  if (typeof a === typeof b && typeof a !== 'object') return a === b;
  if (a === null || b === null) return a === b;
  if (numberOf(a) !== undefined) return keyOf(a) === keyOf(b);
  if (isList(a)) return isList(b) && a.length === b.length && listsEqual(a, b);
  if (a instanceof Dictionary) return b instanceof Dictionary && mapsEqual(a, b);
  if (a instanceof Uint8Array) return b instanceof Uint8Array && compare(a, b) === 0;
  if (a instanceof Timestamp) return b instanceof Timestamp && a.nanos === b.nanos;
  if (a instanceof Duration) return b instanceof Duration && a.nanos === b.nanos;
  if (a instanceof Type) return b instanceof Type && a.name === b.name;
  return a instanceof Optional && b instanceof Optional && equalOrAbsent(a.value, b.value);
}

function equalOrAbsent(a: Value | undefined, b: Value | undefined): boolean {
  return a === undefined || b === undefined ? a === b : equals(a, b);
}

function listsEqual(a: List, b: List): boolean {
  for (let index = 0; index < a.length; index++) if (!equals(itemAt(a, index), itemAt(b, index))) return false;
  return true;
}

function mapsEqual(a: Dictionary, b: Dictionary): boolean {
  const keys = a.keys();
  return keys.length === b.keys().length && keys.every((key) => equalOrAbsent(a.get(key), b.get(key)));
}

/** Negative, zero or positive. NaN has no place in the order: it would slip past a rule such as `amount > 100`. */
export function compare(a: Value, b: Value): number {
  const x = numberOf(a);
  const y = numberOf(b);
  if (x !== undefined && y !== undefined) return order(x, y);
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
  if (a instanceof Timestamp && b instanceof Timestamp) return order(a.nanos, b.nanos);
  if (a instanceof Duration && b instanceof Duration) return order(a.nanos, b.nanos);
  if (!(a instanceof Uint8Array && b instanceof Uint8Array)) return fail();
  spend(8 + (a.length >> 5));
  return Buffer.compare(a, b);
}

/** JavaScript compares a bigint with a number exactly, so neither is converted. */
function order(a: number | bigint, b: number | bigint): number {
  return a < b ? -1 : a > b ? 1 : a <= b ? 0 : fail();
}

/** By code point. JavaScript's own order is by UTF-16 unit, which puts an emoji before U+FFFD. */
function compareText(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  let index = 0;
  while (index < shared && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  spend(index >> 1);
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

function numberOf(value: Value): number | bigint | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  return value instanceof Uint ? value.value : undefined;
}

const SHORT_LIST = 16;
const STEPS_PER_INDEXED_ITEM = 6;
/** Stands in an index for the items that cannot be read. */
const UNREADABLE = Symbol('unreadable');

/** The `in` operator. An item that cannot be read is an error, unless another item matches. */
export function isIn(value: Value, collection: Value): boolean {
  if (collection instanceof Dictionary) return collection.has(value);
  if (!isList(collection)) return fail();
  const isScalar = value === null || (typeof value !== 'object' && !Number.isNaN(value));
  const index = isScalar && collection.length > SHORT_LIST ? indexOf(collection) : undefined;
  if (index) return index.has(keyOf(value)) || (index.has(UNREADABLE) && fail());

  const matches = (at: number): boolean => equals(value, itemAt(collection, at));
  let failed = false;
  for (let at = 0; at < collection.length; at++) {
    const found = attempt(matches, at);
    if (found) return true;
    failed ||= found === undefined;
  }
  return failed && fail();
}

/** Made when a list is searched for the second time, so that `a.all(x, x in b)` takes linear time. */
function indexOf(list: List): ReadonlySet<unknown> | undefined {
  const identity = list instanceof JsonList ? list.data : list;
  return isFirstUse(identity) ? undefined : once(identity, () => setOf(list));
}

function setOf(list: List): ReadonlySet<unknown> {
  spend(list.length * STEPS_PER_INDEXED_ITEM);
  const index = new Set<unknown>();
  const add = (at: number): unknown => index.add(keyOf(itemAt(list, at)));
  for (let at = 0; at < list.length; at++) if (!attempt(add, at)) index.add(UNREADABLE);
  return index;
}
