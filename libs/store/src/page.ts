import { StoreError } from './store.error.js';

export interface PageQuery {
  readonly limit: number;
  /** The `next` of the page before. */
  readonly after?: string;
}

export interface StorePage<Item> {
  readonly items: Item[];
  readonly next: string | null;
}

/** `rows` were read with a limit of one more than the page holds. */
export function pageOf<Row>(rows: readonly Row[], limit: number, keyOf: (row: Row) => string): StorePage<Row> {
  const items = rows.slice(0, limit);
  const last = items.at(-1);
  return { items, next: rows.length > limit && last !== undefined ? keyOf(last) : null };
}

/** The groups of `shape` in a position. A cursor is not signed, so it may hold anything. */
export function readPosition(after: string | undefined, shape: RegExp): string[] {
  if (after === undefined) return [];
  const match = shape.exec(after);
  if (!match)
    throw new StoreError('invalid_request', 'cursor is not a nextCursor of this list. Start again without it.');
  return match.slice(1);
}
