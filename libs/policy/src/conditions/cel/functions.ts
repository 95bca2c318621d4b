import { ARITHMETIC } from './arithmetic.js';
import { CONVERSIONS } from './conversions.js';
import { fail, spend } from './meter.js';
import type { Overloads } from './overloads.js';
import { STRINGS } from './strings.js';
import { TIME } from './time.js';
import { typeOf, type Dictionary, type List, type Optional, type Value } from './values.js';

const CONTAINERS: Overloads = {
  'size(list)': (list: List) => BigInt(list.length),
  'list.size()': (list: List) => BigInt(list.length),
  'size(map)': (map: Dictionary) => BigInt(map.keys().length),
  'map.size()': (map: Dictionary) => BigInt(map.keys().length),
  'size(bytes)': (bytes: Uint8Array) => BigInt(bytes.length),
  'bytes.size()': (bytes: Uint8Array) => BigInt(bytes.length),
  'optional_type.hasValue()': ({ value }: Optional) => value !== undefined,
  'optional_type.value()': ({ value }: Optional) => (value === undefined ? fail() : value),
};

interface Overload {
  readonly types: readonly string[];
  readonly apply: (...values: Value[]) => Value;
}

const STEPS_PER_CALL = 10;

/** By name, with a dot before a method's. */
const OVERLOADS = new Map<string, Overload[]>();
for (const [signature, apply] of Object.entries({
  ...ARITHMETIC,
  ...CONVERSIONS,
  ...STRINGS,
  ...TIME,
  ...CONTAINERS,
})) {
  const [head = '', parameters = ''] = signature.split(/[()]/);
  const dot = head.lastIndexOf('.');
  const name = head.slice(Math.max(dot, 0));
  const types = [head.slice(0, Math.max(dot, 0)), ...parameters.split(', ')].filter(Boolean);
  OVERLOADS.set(name, [...(OVERLOADS.get(name) ?? []), { types, apply: apply as Overload['apply'] }]);
}

/** The function, method or operator of that name. It picks its overload by the values that it is given. */
export function functionNamed(name: string): (values: readonly Value[]) => Value {
  const overloads = OVERLOADS.get(name) ?? [];
  return (values) => {
    // Every function may make a pass or two over its text. One that does more pays for it itself.
    let steps = STEPS_PER_CALL;
    for (const value of values) if (typeof value === 'string' || value instanceof Uint8Array) steps += value.length / 8;
    spend(steps);
    for (const { types, apply } of overloads) if (takes(types, values)) return apply(...values);
    return fail();
  };
}

function takes(types: readonly string[], values: readonly Value[]): boolean {
  return (
    types.length === values.length && values.every((value, at) => types[at] === typeOf(value) || types[at] === 'dyn')
  );
}
