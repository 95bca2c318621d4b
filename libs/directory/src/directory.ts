import { CompiledQuery, type Kysely } from 'kysely';
import { FactRows } from './fact-rows.js';
import {
  factsQuery,
  type FactRow,
  type FactsExtension,
  type FactsQuery,
  type LoadedFacts,
  type Subject,
} from './facts.query.js';
import { readRoleChange, type RoleChangeFacts, type RoleChangeQuery } from './role-change.query.js';
import type { Source } from './source.js';

/** Runs a statement whose text recurs. */
export interface FactsConnection {
  query(text: string, values: unknown[]): Promise<{ rows: unknown[] }>;
}

/**
 * Reads the shared tables. Each call is one statement that relies on no session state, so it works through a
 * transaction pooler. `now` is in epoch milliseconds.
 */
export class Directory {
  private readonly queries = new Map<FactsExtension | undefined, FactsQuery>();

  constructor(
    readonly db: Kysely<unknown>,
    readonly source: Source,
    private readonly facts: FactsConnection = {
      query: (text, values) => db.executeQuery(CompiledQuery.raw(text, values)),
    },
  ) {}

  /** The facts of each subject, in order. */
  async loadFacts(subjects: readonly Subject[], now: number, extension?: FactsExtension): Promise<LoadedFacts[]> {
    if (subjects.length === 0) return [];
    const rows = await this.readRows(subjects, now, extension);
    const found = new FactRows(this.source, rows);
    const extend = extension?.merge(found.extensionBodies(), now);
    return subjects.map((subject) => {
      const loaded = found.factsOf(subject, now);
      return extend ? { ...loaded, ...extend(subject, loaded) } : loaded;
    });
  }

  /** The markers of the user's rows that count in this very organization. */
  async memberMarkers(userId: string, organizationId: string, now: number): Promise<(string | null)[]> {
    const rows = await this.readRows([{ userId, organizationId }], now);
    return rows
      .filter((row) => row.kind === 'member' && row.userId === userId && row.organizationId === organizationId)
      .map(({ state }) => state)
      .sort();
  }

  loadRoleChange(query: RoleChangeQuery, now: number): Promise<RoleChangeFacts> {
    return readRoleChange(this.db, this.source, query, now);
  }

  private async readRows(subjects: readonly Subject[], now: number, extension?: FactsExtension): Promise<FactRow[]> {
    const query = this.queries.get(extension) ?? factsQuery(this.source, extension);
    this.queries.set(extension, query);
    return (await this.facts.query(query.text, query.values(subjects, now))).rows as FactRow[];
  }
}
