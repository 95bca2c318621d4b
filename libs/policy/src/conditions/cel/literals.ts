import type { ASTNode } from '@marcbachmann/cel-js';
import { parse } from './language.js';
import { metered } from './meter.js';
import { DURATION, MapLiteral, TIMESTAMP, Type, Uint, type Value } from './values.js';

const TYPES = ['bool', 'bytes', 'double', 'int', 'list', 'map', 'null_type', 'string', 'type', 'uint'];

const google = (): Value => {
  const protobuf = new MapLiteral([
    ['Duration', new Type(DURATION)],
    ['Timestamp', new Type(TIMESTAMP)],
  ]);
  return new MapLiteral([['protobuf', protobuf]]);
};

/** The names of types. */
export const CONSTANTS: ReadonlyMap<string, Value | undefined> = new Map([
  ...TYPES.map((name): [string, Value] => [name, new Type(name)]),
  ['google', metered(google, undefined)],
]);

/** The value of a literal, or of a list of them. Undefined for anything else, and for an int out of range. */
export function literalOf(node: ASTNode): Value | undefined {
  if (node.op === 'list') {
    const items = node.args.map((item) => (item.op === 'list' ? undefined : literalOf(item)));
    return items.every((item) => item !== undefined) ? items : undefined;
  }
  // The least int has no positive counterpart.
  if (node.op === '-_' && node.args.op === 'value' && node.args.args === 2n ** 63n) return -(2n ** 63n);
  if (node.op !== 'value') return undefined;

  const value = node.args;
  if (typeof value === 'bigint') return value < 2n ** 63n ? value : undefined;
  if (value instanceof Uint8Array) return bytesOf(node.input.slice(node.start, node.end), value);
  return typeof value === 'object' && value !== null ? new Uint(value.value) : value;
}

/** The parser keeps only the low byte of a character such as é, where CEL takes its UTF-8. */
function bytesOf(source: string, parsed: Uint8Array): Uint8Array {
  const bytewise = Buffer.from(source).toString('latin1');
  return bytewise === source ? parsed : (parse(bytewise).args as Uint8Array);
}
