import type { Kysely } from 'kysely';
import { detectSource, mapSource, type Source } from '#directory';
import { readDocument } from './read-document.js';

/** The tables that ROLECALL_SOURCE names or, without it, Better Auth's. */
export async function loadSource(
  db: Kysely<unknown>,
  { sourcePath }: { readonly sourcePath?: string },
): Promise<Source> {
  return sourcePath === undefined ? detectSource(db) : mapSource(db, await readDocument(sourcePath), sourcePath);
}
