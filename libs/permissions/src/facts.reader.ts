import type { Directory, LoadedFacts, Subject } from '#directory';
import { storeFacts } from '#store';

/** Undefined table, undefined schema. */
const GONE = ['42P01', '3F000'];

/** Reads current facts in one statement: the application's tables and, where they can be used, Rolecall's own. */
export class FactsReader {
  constructor(
    readonly directory: Directory,
    readonly hasStore: () => boolean,
  ) {}

  async load(subjects: readonly Subject[], now: number): Promise<LoadedFacts[]> {
    if (!this.hasStore()) return this.directory.loadFacts(subjects, now);
    try {
      return await this.directory.loadFacts(subjects, now, storeFacts);
    } catch (error) {
      // The schema was removed since the last barrier, and with it every grant and custom role.
      if (GONE.includes(String((error as { code?: unknown }).code))) return this.directory.loadFacts(subjects, now);
      throw error;
    }
  }
}
