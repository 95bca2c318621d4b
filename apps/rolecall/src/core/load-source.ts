import type { Kysely } from 'kysely';
import { detectSource, type Source } from '#directory';

export async function loadSource(db: Kysely<unknown>, _config: { readonly sourcePath?: string }): Promise<Source> {
  return detectSource(db);
}
