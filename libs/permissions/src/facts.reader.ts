import type { Directory, LoadedFacts, Subject } from '#directory';
import { earlierStoreFacts, storeFacts } from '#store';

/** Undefined table, undefined schema. */
const GONE = ['42P01', '3F000'];
const RETRY_MS = 200;

/** Reads current facts in one statement: the application's tables and, where they can be used, Rolecall's own. */
export class FactsReader {
  /** Postgres logs each statement that fails, so one that just has is not tried for every check. */
  private outdatedUntil = 0;

  constructor(
    readonly directory: Directory,
    readonly hasStore: () => boolean,
  ) {}

  async load(subjects: readonly Subject[], now: number): Promise<LoadedFacts[]> {
    const isOutdated = performance.now() < this.outdatedUntil;
    const extensions = isOutdated ? [earlierStoreFacts] : [storeFacts, earlierStoreFacts];
    for (const extension of this.hasStore() ? extensions : []) {
      try {
        return await this.directory.loadFacts(subjects, now, extension);
      } catch (error) {
        if (!GONE.includes(String((error as { code?: unknown }).code))) throw error;
        if (extension === storeFacts) this.outdatedUntil = performance.now() + RETRY_MS;
      }
    }
    // There is no schema, or it was removed since the last barrier, and with it every grant and custom role.
    return this.directory.loadFacts(subjects, now);
  }
}
