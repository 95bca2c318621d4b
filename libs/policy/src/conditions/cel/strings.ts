import { fail, spend } from './meter.js';
import type { Overloads } from './overloads.js';
import { itemsOf, type List } from './values.js';

const SURROGATE = /[\uD800-\uDFFF]/;
const SPACE = /\p{White_Space}/u;

/** Positions and sizes count code points, where JavaScript counts UTF-16 units. */
export const STRINGS: Overloads = {
  'size(string)': (text: string) => BigInt(sizeOf(text)),
  'string.size()': (text: string) => BigInt(sizeOf(text)),
  'string.startsWith(string)': (text: string, part: string) => text.startsWith(part),
  'string.endsWith(string)': (text: string, part: string) => text.endsWith(part),
  'string.contains(string)': (text: string, part: string) => searching(text, part).includes(part),
  'string.lowerAscii()': (text: string) => changeCase(text, /[A-Z]+/g, (run) => run.toLowerCase()),
  'string.upperAscii()': (text: string) => changeCase(text, /[a-z]+/g, (run) => run.toUpperCase()),
  'string.trim()': trim,
  'string.indexOf(string)': (text: string, part: string) => indexOf(text, part, 0n),
  'string.indexOf(string, int)': indexOf,
  'string.lastIndexOf(string)': (text: string, part: string) =>
    positionOf(text, searching(text, part).lastIndexOf(part)),
  'string.lastIndexOf(string, int)': (text: string, part: string, from: bigint) =>
    positionOf(text, searching(text, part).lastIndexOf(part, offsetOf(text, from))),
  'string.substring(int)': (text: string, start: bigint) => text.slice(offsetOf(text, start)),
  'string.substring(int, int)': (text: string, start: bigint, end: bigint) =>
    start <= end ? text.slice(offsetOf(text, start), offsetOf(text, end)) : fail(),
  'string.split(string)': (text: string, separator: string) => split(text, separator, -1n),
  'string.split(string, int)': split,
  'list.join()': (list: List) => join(list, ''),
  'list.join(string)': join,
};

function sizeOf(text: string): number {
  if (!SURROGATE.test(text)) return text.length;
  spend(text.length);
  let size = 0;
  for (let offset = 0; offset < text.length; offset += widthAt(text, offset)) size++;
  return size;
}

function widthAt(text: string, offset: number): number {
  return (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
}

function offsetOf(text: string, position: bigint): number {
  const size = sizeOf(text);
  if (position < 0 || position > size) fail();
  if (size === text.length) return Number(position);
  let offset = 0;
  for (let left = Number(position); left > 0; left--) offset += widthAt(text, offset);
  return offset;
}

function positionOf(text: string, offset: number): bigint {
  return BigInt(offset < 0 ? -1 : sizeOf(text.slice(0, offset)));
}

/** Pays for the worst case of a search, in which most of `part` matches at each place. */
function searching(text: string, part: string): string {
  spend((Math.max(0, text.length - part.length) * part.length) / 64);
  return text;
}

function indexOf(text: string, part: string, from: bigint): bigint {
  return positionOf(text, searching(text, part).indexOf(part, offsetOf(text, from)));
}

function changeCase(text: string, letters: RegExp, change: (run: string) => string): string {
  if (!/[\x80-\uFFFF]/.test(text)) return change(text);
  spend(4 * text.length);
  return text.replace(letters, change);
}

/** JavaScript's `trim` takes U+FEFF and leaves U+0085, against Unicode's list of spaces. */
function trim(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && SPACE.test(text.charAt(start))) start++;
  while (start < end && SPACE.test(text.charAt(end - 1))) end--;
  spend(2 * (text.length - (end - start)));
  return text.slice(start, end);
}

function split(text: string, separator: string, limit: bigint): string[] {
  if (limit === 0n) return [];
  spend((2 * text.length) / (separator.length || 1));
  const parts = separator === '' ? Array.from(text) : searching(text, separator).split(separator);
  if (limit < 0 || parts.length <= limit) return parts;
  const rest = parts.splice(Number(limit) - 1);
  return [...parts, rest.join(separator)];
}

function join(list: List, separator: string): string {
  const parts = itemsOf(list).map((item) => (typeof item === 'string' ? item : fail()));
  spend(parts.reduce((length, part) => length + part.length + separator.length, 0) / 4);
  return parts.join(separator);
}
