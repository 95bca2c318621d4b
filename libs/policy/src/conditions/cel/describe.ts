import { fail, spend } from './meter.js';
import {
  Dictionary,
  Duration,
  isList,
  itemsOf,
  Optional,
  Timestamp,
  Type,
  typeOf,
  Uint,
  type Value,
} from './values.js';

/** A text that is the same for two values only if no expression can tell them apart. Undefined is an error. */
export function describe(value: Value | undefined): string {
  const text = value === undefined ? 'none' : `${typeOf(value)}(${contentOf(value)})`;
  spend(1 + text.length / 8);
  return text;
}

function contentOf(value: Value): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  if (isList(value)) return itemsOf(value).map(describe).join();
  if (value instanceof Dictionary) return describe(value.keys().flatMap((key) => [key, value.get(key) as Value]));
  if (value instanceof Optional) return describe(value.value);
  if (value instanceof Timestamp || value instanceof Duration) return String(value.nanos);
  if (value instanceof Uint) return String(value.value);
  if (value instanceof Type) return value.name;
  return value instanceof Uint8Array ? value.join() : fail();
}
