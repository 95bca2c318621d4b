import { attempt, spend } from '../conditions/cel/meter.js';
import { Dictionary, isList, itemAt, Timestamp, Uint, type List, type Value } from '../conditions/cel/values.js';
import type { Constant } from './row-test.js';

const STEPS_PER_ITEM = 10;
/** Plans are told apart by their JSON, so a text is copied for each organization and each test that has it. */
const CHARACTERS_PER_STEP = 4;

/** Must be run by `metered`. */
export function constantOf(value: Value): Constant {
  spend(STEPS_PER_ITEM + (typeof value === 'string' ? Math.floor(value.length / CHARACTERS_PER_STEP) : 0));
  if (value === null || typeof value === 'boolean' || typeof value === 'string') return value;
  const plain = value instanceof Uint ? value.value : value;
  if (typeof plain === 'bigint') return { number: String(plain) };
  if (typeof plain === 'number' && !Number.isNaN(plain)) {
    return { number: String(Number.isInteger(plain) ? BigInt(plain) : plain) };
  }
  if (value instanceof Timestamp) return { nanos: String(value.nanos) };
  if (isList(value)) return { list: itemsIn(value) };
  return { other: value instanceof Dictionary ? 'map' : 'opaque' };
}

function itemsIn(list: List): Constant[] {
  return Array.from({ length: list.length }, (_, at) => {
    const item = attempt((index: number) => itemAt(list, index), at);
    return item === undefined ? { other: 'unreadable' } : constantOf(item);
  });
}

/** What `in` searches. Undefined for a value that it cannot. */
export function membersOf(collection: Value): Constant[] | undefined {
  if (collection instanceof Dictionary) return collection.keys().map(constantOf);
  return isList(collection) ? itemsIn(collection) : undefined;
}
