import type { IdType } from './table.js';

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const INTEGER = /^(0|-?[1-9][0-9]{0,18})$/;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** Postgres refuses a NUL, and the driver would turn a lone surrogate into U+FFFD, which is another text. */
export function isStorable(text: string): boolean {
  return !text.includes('\0') && !LONE_SURROGATE.test(text);
}

/** Whether Postgres prints some value of this type as exactly this text. */
export function canBeId(type: IdType, text: string): boolean {
  switch (type) {
    case 'uuid':
      return UUID.test(text);
    case 'int2':
      return fitsIn(text, 16);
    case 'int4':
      return fitsIn(text, 32);
    case 'int8':
      return fitsIn(text, 64);
    case 'bpchar':
      // It is printed without its padding.
      return isStorable(text) && !text.endsWith(' ');
    case 'text':
    case 'varchar':
    case 'citext':
      return isStorable(text);
  }
}

function fitsIn(text: string, bits: number): boolean {
  if (!INTEGER.test(text)) return false;
  const value = BigInt(text);
  return BigInt.asIntN(bits, value) === value;
}
