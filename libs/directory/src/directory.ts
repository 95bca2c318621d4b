import type { Kysely } from 'kysely';
import { FactRows } from './fact-rows.js';
import { factsQuery, type FactsExtension, type LoadedFacts, type Subject } from './facts.query.js';
import { readRoleChange, type RoleChangeFacts, type RoleChangeQuery } from './role-change.query.js';
import type { Source } from './source.js';

/**
 * Reads the shared tables. Each call is one unnamed statement that relies on no session state, so it works through a
 * transaction pooler. `now` is in epoch milliseconds.
 */
export class Directory {
  constructor(
    readonly db: Kysely<unknown>,
    readonly source: Source,
  ) {}

  /** The facts of each subject, in order. */
  async loadFacts(subjects: readonly Subject[], now: number, extension?: FactsExtension): Promise<LoadedFacts[]> {
    if (subjects.length === 0) return [];
    const { rows } = await this.db.executeQuery(factsQuery(this.source, subjects, now, extension));
    const found = new FactRows(this.source, rows);
    const extend = extension?.merge(found.extensionBodies(), now);
    return subjects.map((subject) => {
      const loaded = found.factsOf(subject, now);
      return extend ? { ...loaded, ...extend(subject, loaded) } : loaded;
    });
  }

  /** The markers of the user's rows that count in this very organization. */
  async memberMarkers(userId: string, organizationId: string, now: number): Promise<(string | null)[]> {
    const { rows } = await this.db.executeQuery(factsQuery(this.source, [{ userId, organizationId }], now));
    return rows
      .filter((row) => row.kind === 'member' && row.userId === userId && row.organizationId === organizationId)
      .map(({ state }) => state)
      .sort();
  }

  loadRoleChange(query: RoleChangeQuery, now: number): Promise<RoleChangeFacts> {
    return readRoleChange(this.db, this.source, query, now);
  }
}
