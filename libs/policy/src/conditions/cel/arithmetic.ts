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

/** Up to 2^53 a double holds every whole number. Past it, two ids could round to one, so the result is exact or an error. */
function mixed(operator: string, apply: (a: number, b: number) => number): Implementation {
  const whole = WHOLE[operator] ?? fail;
  return (a: number | bigint, b: number | bigint): number => {
    const rounded = apply(Number(a), Number(b));
    const [integer, double] = typeof a === 'bigint' ? [a, b] : [b, a];
    if (!Number.isFinite(double) || (isSafe(integer) && isSafe(rounded))) return rounded;
    if (!Number.isInteger(double)) fail();
    const [x, y] = [BigInt(a), BigInt(b)];
    const exact = whole(x, y);
    const result = Number(exact);
    return Number.isFinite(result) && BigInt(result) === exact && (operator !== '/' || exact * y === x)
      ? result
      : fail();
  };
}

function isSafe(value: number | bigint): boolean {
  return Math.abs(Number(value)) <= Number.MAX_SAFE_INTEGER;
}

export const ARITHMETIC: Overloads = {
  '+(double, double)': (a: number, b: number) => a + b,
  '-(double, double)': (a: number, b: number) => a - b,
  '*(double, double)': (a: number, b: number) => a * b,
  '/(double, double)': (a: number, b: number) => a / b,
  ...Object.fromEntries(
    Object.entries(MIXED).flatMap(([operator, apply]): [string, Implementation][] => [
      [`${operator}(double, int)`, mixed(operator, apply)],
      [`${operator}(int, double)`, mixed(operator, apply)],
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
