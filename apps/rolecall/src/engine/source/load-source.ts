import type { Kysely } from 'kysely';
import { detectSource, mapSource, type Source } from '#directory';
import { readDocument } from '../../config/read-document.js';

interface SourceSettings {
  readonly sourcePath?: string;
}

/** Reads ROLECALL_SOURCE once. The result finds the tables that it names or, without it, Better Auth's. */
export async function sourceFinder({ sourcePath }: SourceSettings): Promise<(db: Kysely<unknown>) => Promise<Source>> {
  if (sourcePath === undefined) return detectSource;
  const mapping = await readDocument(sourcePath);
  return (db) => mapSource(db, mapping, sourcePath);
}

export async function loadSource(db: Kysely<unknown>, settings: SourceSettings): Promise<Source> {
  return (await sourceFinder(settings))(db);
}
