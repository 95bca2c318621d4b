import { CompiledQuery, type Kysely } from 'kysely';
import { FactRows, factsParameters, factsSql, type FactRow, type LoadedFacts, type Subject } from './facts.query.js';
import { membersQuery, toMemberPage, type MemberPage, type MemberQuery, type PageRow } from './members.query.js';
import type { Source } from './source.js';

/**
 * Reads the shared tables. Each call is one unnamed statement that relies on no session state, so it works through a
 * transaction pooler. `now` is in epoch milliseconds.
 */
export class Directory {
  private readonly factsQuery: CompiledQuery;

  constructor(
    private readonly db: Kysely<unknown>,
    readonly source: Source,
  ) {
    this.factsQuery = CompiledQuery.raw(factsSql(source));
  }

  /** The facts of each subject, in order. */
  async loadFacts(subjects: readonly Subject[], now: number): Promise<LoadedFacts[]> {
    if (subjects.length === 0) return [];
    const parameters = factsParameters(this.source, subjects);
    const { rows } = await this.db.executeQuery<FactRow>({ ...this.factsQuery, parameters });
    const found = new FactRows(rows);
    return subjects.map((subject) => found.factsOf(subject, now));
  }

  /** One item per user, by user id; null when there is no such organization. Throws CursorError on a bad `after`. */
  async listMembers(query: MemberQuery, now: number): Promise<MemberPage | null> {
    const compiled = membersQuery(this.source, query);
    if (!compiled) return null;
    const { rows } = await this.db.executeQuery<PageRow>(compiled);
    return toMemberPage(rows, query.limit, now);
  }
}
