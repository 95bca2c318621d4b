import type { Attribute, Attributes } from '../facts.js';
import { Timestamp } from './cel/values.js';

/** CEL's first and last moments, which stand for whatever lies beyond them, such as `infinity`. */
const FIRST_MICROS = -62_135_596_800_000_000n;
const LAST_MICROS = 253_402_300_799_999_999n;

const NONE = Object.freeze({});
const converted = new WeakMap<Attributes, object>();

function valueOf(attribute: Attribute): unknown {
  if ('json' in attribute) return attribute.json;
  if ('int' in attribute) return BigInt(attribute.int);
  const { micros: text } = attribute;
  const micros = text === 'Infinity' ? LAST_MICROS : text === '-Infinity' ? FIRST_MICROS : BigInt(text);
  return new Timestamp(1000n * (micros > LAST_MICROS ? LAST_MICROS : micros < FIRST_MICROS ? FIRST_MICROS : micros));
}

/** As conditions see them: an integer column is an `int`, and a time is a `timestamp`. */
export function attributeValues(attributes: Attributes | undefined): object {
  if (!attributes) return NONE;
  let values = converted.get(attributes);
  values ??= Object.fromEntries(Object.entries(attributes).map(([name, attribute]) => [name, valueOf(attribute)]));
  converted.set(attributes, values);
  return values;
}
