import { fromJson } from './json.js';
import { fail, spend } from './meter.js';
import type { Overloads } from './overloads.js';
import { int, Type, typeOf, Uint, type Value } from './values.js';

// JavaScript's own parsers also take "", " 1", "0x1" and "0b1".
const WHOLE_NUMBER = /^([+-]?)0*([1-9]\d{0,19}|0)$/;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const INFINITY = /^[+-]?inf(?:inity)?$/i;
const TRUE = ['1', 't', 'true', 'TRUE', 'True'];
const FALSE = ['0', 'f', 'false', 'FALSE', 'False'];

const same = (value: Value): Value => value;

export const CONVERSIONS: Overloads = {
  'dyn(dyn)': same,
  'type(dyn)': (value: Value) => new Type(typeOf(value)),

  'bool(bool)': same,
  'bool(string)': (text: string) => TRUE.includes(text) || (!FALSE.includes(text) && fail()),

  'int(int)': same,
  'int(uint)': ({ value }: Uint) => int(value),
  'int(double)': (value: number) => (Math.abs(value) < 2 ** 63 ? BigInt(Math.trunc(value)) : fail()),
  'int(string)': (text: string) => int(parseWhole(text)),

  'uint(uint)': same,
  'uint(int)': (value: bigint) => new Uint(value),
  'uint(double)': (value: number) => (value >= 0 && value < 2 ** 64 ? new Uint(BigInt(Math.trunc(value))) : fail()),
  'uint(string)': (text: string) => (text.startsWith('-') ? fail() : new Uint(parseWhole(text))),

  'double(double)': same,
  'double(int)': (value: bigint) => Number(value),
  'double(uint)': ({ value }: Uint) => Number(value),
  'double(string)': parseDouble,

  'string(string)': same,
  'string(bool)': (value: boolean) => String(value),
  'string(int)': (value: bigint) => String(value),
  'string(uint)': ({ value }: Uint) => String(value),
  'string(double)': (value: number) => (value === Infinity ? '+Inf' : value === -Infinity ? '-Inf' : String(value)),
  'string(bytes)': decode,

  'bytes(bytes)': same,
  // Every lone surrogate would become the same three bytes.
  'bytes(string)': (text: string) => (/\p{Surrogate}/u.test(text) ? fail() : Buffer.from(text)),
  'bytes.string()': decode,
  'bytes.hex()': (bytes: Uint8Array) => Buffer.from(bytes).toString('hex'),
  'bytes.base64()': (bytes: Uint8Array) => Buffer.from(bytes).toString('base64'),
  'bytes.json()': (bytes: Uint8Array) => fromJson(parseJson(decode(bytes))),
  'bytes.at(int)': (bytes: Uint8Array, index: bigint) => BigInt(bytes[Number(index)] ?? fail()),
};

function parseWhole(text: string): bigint {
  const [, sign = '', digits = ''] = WHOLE_NUMBER.exec(text) ?? fail();
  return BigInt(sign + digits);
}

function parseDouble(text: string): number {
  if (INFINITY.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  if (/^nan$/i.test(text)) return NaN;
  const value = DECIMAL.test(text) ? Number(text) : fail();
  return Number.isFinite(value) ? value : fail();
}

function decode(bytes: Uint8Array): string {
  const text = Buffer.from(bytes).toString();
  // Bytes that are not UTF-8 become U+FFFD, and so do not come back.
  return Buffer.from(text).equals(bytes) ? text : fail();
}

function parseJson(text: string): unknown {
  spend(2 * text.length);
  try {
    return JSON.parse(text);
  } catch {
    // A SyntaxError comes with a stack trace.
    spend(1000);
    return fail();
  }
}
