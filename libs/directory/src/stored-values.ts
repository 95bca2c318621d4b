import { isDeepStrictEqual } from 'node:util';
import type { Attribute, Attributes } from '#policy';
import type { AttributeRef } from './rows/rows.js';

export const LAST_DATE = 8.64e15;

/**
 * The distinct names in comma-joined texts, neither trimmed nor folded. Rows come in no fixed order, so they are
 * sorted: the same rows always give the same list.
 */
export function parseRoles(rows: readonly (string | null)[]): string[] {
  const names = new Set(rows.toSorted().join(',').split(','));
  names.delete('');
  return [...names];
}

/** Null for what no Date can hold, which includes both infinities. */
export function parseEpoch(stored: string | null): number | null {
  if (stored === null) return null;
  const epoch = Number(stored);
  return Math.abs(epoch) <= LAST_DATE ? epoch : null;
}

export interface BanColumns {
  readonly banned: boolean | null;
  readonly banExpires: string | null;
}

/**
 * Better Auth lifts a ban when `banExpires < now`, so the ban still holds during that very millisecond. It never lifts
 * one whose end is not a valid Date, `-infinity` included.
 */
export function banAt(row: BanColumns, now: number): { disabled: boolean; until: number | null } {
  if (!row.banned) return { disabled: false, until: null };
  const expires = parseEpoch(row.banExpires);
  if (expires === null) return { disabled: true, until: null };
  return expires < now ? { disabled: false, until: null } : { disabled: true, until: expires + 1 };
}

/** An attribute of one of these is left out if it holds a number that JSON would round. */
export const EXACT_TYPES = ['_int8', 'numeric', '_numeric'];

/** Past this, two ids are one double. */
const isRounded = (value: unknown): boolean =>
  Array.isArray(value) ? value.some(isRounded) : typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;

/**
 * `rows` are JSON arrays. An attribute that they disagree on, or whose whole numbers would be rounded, is left out, so
 * a condition that reads it fails.
 */
export function parseAttributes(refs: readonly AttributeRef[], rows: readonly string[]): Attributes {
  const [first = [], ...others] = [...new Set(rows)].map((text) => JSON.parse(text) as unknown[]);
  const entries = refs.flatMap(({ name, as, column }, at): [string, Attribute][] => {
    const value = first[at];
    if (!others.every((other) => isDeepStrictEqual(other[at], value))) return [];
    if (EXACT_TYPES.includes(column.type) && isRounded(value)) return [];
    if (as === 'json' || typeof value !== 'string') return [[name, { json: value }]];
    return [[name, as === 'int' ? { int: value } : { micros: value }]];
  });
  return Object.fromEntries(entries);
}
