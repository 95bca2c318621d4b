import { described, listOf, noted, open, orNull, STRING, type Schema } from './schema.js';

export const LIMITS = { bodyBytes: 1024 * 1024, batchSize: 1000, idLength: 256, depth: 32, pageSize: 1000 } as const;

export const DEFAULT_PAGE_SIZE = 100;

export const MAX_CURSOR_LENGTH = 4096;

export const text = (description?: string, maxLength: number = LIMITS.idLength): Schema<string> => ({
  type: 'string',
  minLength: 1,
  maxLength,
  ...(description !== undefined && { description }),
});

/** Text that will be stored. Postgres refuses a NUL, and the driver would turn a lone surrogate into another character. */
export const storable = (description?: string, maxLength?: number): Schema<string> => ({
  ...text(description, maxLength),
  format: 'storable',
});

/** The client narrows it to the names that an application has registered. */
export const permission = (schema: Schema<string> = STRING): Schema<string> => noted(schema, { written: 'Permission' });

const limit: Schema<number> = { type: 'integer', minimum: 1, maximum: LIMITS.pageSize };

export const PAGE_FIELDS = {
  limit: described(`${DEFAULT_PAGE_SIZE} unless given.`, limit),
  cursor: text('The `nextCursor` of the page before.', MAX_CURSOR_LENGTH),
};

export interface Page<Item> {
  readonly data: readonly Item[];
  readonly nextCursor: string | null;
}

export function pageOf<Item>(item: Schema<Item>): Schema<Page<Item>> {
  const nextCursor = described('The `cursor` of the next page; null on the last.', orNull(STRING));
  return noted(open({ data: listOf(item), nextCursor }), { written: 'Page<$>', inner: item });
}
