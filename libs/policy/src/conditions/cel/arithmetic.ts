import { fail } from './meter.js';
import type { Implementation, Overloads } from './overloads.js';
import { int, itemsOf, Uint, type List } from './values.js';

const WHOLE: Record<string, (a: bigint, b: bigint) => bigint> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / (b || fail()),
  '%': (a, b) => a % (b || fail()),
};

/** A JSON number is a CEL double, and nobody expects `context.count + 1` to fail for want of `1.0`. */
export const MIXED: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / (b === 0 ? fail() : b),
  '%': (a, b) => a % (b === 0 ? fail() : b),
};

export const ARITHMETIC: Overloads = {
  '+(double, double)': (a: number, b: number) => a + b,
  '-(double, double)': (a: number, b: number) => a - b,
  '*(double, double)': (a: number, b: number) => a * b,
  '/(double, double)': (a: number, b: number) => a / b,
  ...Object.fromEntries(
    Object.entries(MIXED).flatMap(([operator, apply]): [string, Implementation][] => [
      [`${operator}(double, int)`, (a: number, b: bigint): number => apply(a, Number(b))],
      [`${operator}(int, double)`, (a: bigint, b: number): number => apply(Number(a), b)],
    ]),
  ),
  ...Object.fromEntries(
    Object.entries(WHOLE).flatMap(([operator, apply]): [string, Implementation][] => [
      [`${operator}(int, int)`, (a: bigint, b: bigint): bigint => int(apply(a, b))],
      [`${operator}(uint, uint)`, (a: Uint, b: Uint): Uint => new Uint(apply(a.value, b.value))],
    ]),
  ),
  '-_(int)': (a: bigint) => int(-a),
  '-_(double)': (a: number) => -a,
  '+(string, string)': (a: string, b: string) => a + b,
  '+(bytes, bytes)': (a: Uint8Array, b: Uint8Array) => Buffer.concat([a, b]),
  '+(list, list)': (a: List, b: List) => itemsOf(a).concat(itemsOf(b)),
};
