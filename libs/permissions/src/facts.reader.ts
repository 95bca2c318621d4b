import type { Directory, FactsExtension, LoadedFacts, Subject } from '#directory';
import { SchemaReader, STORE_FACTS } from '#store';

/** Reads current facts in one statement: the application's tables and, where they can be used, Rolecall's own. */
export class FactsReader {
  private readonly schema = new SchemaReader();

  constructor(
    readonly directory: Directory,
    readonly hasStore: () => boolean,
  ) {}

  async load(subjects: readonly Subject[], now: number): Promise<LoadedFacts[]> {
    const load = (extension?: FactsExtension): Promise<LoadedFacts[]> =>
      this.directory.loadFacts(subjects, now, extension);
    // The schema may have been removed since the last barrier, and with it every grant and custom role.
    return this.hasStore() ? this.schema.read(STORE_FACTS, load, load) : load();
  }
}
