import { CompiledQuery, type Kysely } from 'kysely';
import { isRefusal, SourceError } from './errors.js';
import { FactRows } from './fact-rows.js';
import {
  factsQuery,
  type FactRow,
  type FactsExtension,
  type FactsQuery,
  type LoadedFacts,
  type Subject,
} from './facts.query.js';
import { Statement } from './lists/statement.js';
import { readRoleChange, type RoleChangeFacts, type RoleChangeQuery } from './role-change.query.js';
import type { Source } from './source.js';
import { columnSql, tableSql } from './sql-text.js';

/** Runs a statement whose text recurs. */
export interface FactsConnection {
  query(text: string, values: unknown[]): Promise<{ rows: unknown[] }>;
}

/** A source, and how to tell that the tables are still as they were when it was resolved. */
export interface ResolvedSource {
  readonly source: Source;
  /** A `shapeSql`, and what it gave. */
  readonly shape?: { readonly sql: string; readonly text: string };
}

/** A source that is resolved again when its tables change. */
export interface FollowedSource {
  /** Throws a SourceError while nothing may be read. */
  resolved(): ResolvedSource;
  /** Looks at the tables now. `refused` says that Postgres turned a read down. */
  recheck(refused?: boolean): Promise<void>;
  /** Hears that a standby answered a read, and throws a SourceError if that will not do. */
  metStandby(): void;
}

const MAX_ATTEMPTS = 4;

function unchanging(source: Source): FollowedSource {
  const resolved = { source };
  return { resolved: () => resolved, recheck: () => Promise.resolve(), metStandby: () => undefined };
}

/**
 * Reads the shared tables. Each call is one statement that relies on no session state, so it works through a
 * transaction pooler. `now` is in epoch milliseconds.
 */
export class Directory {
  private readonly followed: FollowedSource;
  private readonly queries = new WeakMap<
    ResolvedSource,
    Map<FactsExtension | undefined, Map<string | undefined, FactsQuery>>
  >();

  constructor(
    readonly db: Kysely<unknown>,
    source: Source | FollowedSource,
    private readonly facts: FactsConnection = {
      query: (text, values) => db.executeQuery(CompiledQuery.raw(text, values)),
    },
  ) {
    this.followed = 'resolved' in source ? source : unchanging(source);
  }

  get source(): Source {
    return this.followed.resolved().source;
  }

  /** The facts of each subject, in order. Each type of resource takes a statement of its own. */
  async loadFacts(subjects: readonly Subject[], now: number, extension?: FactsExtension): Promise<LoadedFacts[]> {
    const types = new Set(subjects.map(({ resource }) => resource?.type));
    if (types.size === 1) return this.loadAlike(subjects, now, extension);
    const loaded = new Array<LoadedFacts>(subjects.length);
    // In turn, so that a batch keeps to one connection.
    for (const type of types) {
      const alike = [...subjects.entries()].filter(([, { resource }]) => resource?.type === type);
      const facts = await this.loadAlike(
        alike.map(([, subject]) => subject),
        now,
        extension,
      );
      for (const [index, [at]] of alike.entries()) loaded[at] = facts[index] as LoadedFacts;
    }
    return loaded;
  }

  /** Runs a statement whose text recurs. A column `standby` must say whether a standby answered it. */
  async lookUp<Row>(text: string, values: unknown[]): Promise<Row | undefined> {
    const [row] = (await this.facts.query(text, values)).rows as (Row & { standby: boolean })[];
    if (row?.standby) this.followed.metStandby();
    return row;
  }

  private async loadAlike(
    subjects: readonly Subject[],
    now: number,
    extension?: FactsExtension,
  ): Promise<LoadedFacts[]> {
    const { source, query, rows } = await this.readRows(subjects, now, extension);
    const found = new FactRows(source, rows, query.givenKeys);
    const extend = extension?.merge(found.extensionBodies(), now);
    return subjects.map((subject) => {
      const loaded = found.factsOf(subject, now);
      return extend ? { ...loaded, ...extend(subject, loaded) } : loaded;
    });
  }

  /** The markers of the user's rows that count in this very organization. */
  async memberMarkers(userId: string, organizationId: string, now: number): Promise<(string | null)[]> {
    const { rows } = await this.readRows([{ userId, organizationId }], now);
    return rows
      .filter((row) => row.kind === 'member' && row.userId === userId && row.organizationId === organizationId)
      .map(({ state }) => state)
      .sort();
  }

  /** Those of the ids that have a row in the table of organizations, whatever the mapping's filters make of it. */
  async filteredOrganizations(ids: readonly string[]): Promise<string[]> {
    const { organizations } = this.source;
    if (!organizations?.table.query || ids.length === 0) return [];
    const statement = new Statement();
    const query = statement.compile<{ id: string }>(`
      select ${columnSql('o', organizations.id)}::text as id from ${tableSql({ ...organizations.table, query: undefined })} o
      where ${statement.isAmong('o', organizations.id, ids)}`);
    return (await this.db.executeQuery(query)).rows.map(({ id }) => id);
  }

  async loadRoleChange(query: RoleChangeQuery, now: number): Promise<RoleChangeFacts> {
    return readRoleChange(this.db, this.source, query, now);
  }

  /** The statement also returns the tables' shape, so a read never passes over a column that has just been added. */
  private async readRows(
    subjects: readonly Subject[],
    now: number,
    extension?: FactsExtension,
  ): Promise<{ source: Source; query: FactsQuery; rows: FactRow[] }> {
    const { followed } = this;
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const resolved = followed.resolved();
      const query = this.queryFor(resolved, extension, subjects[0]?.resource?.type);
      let rows: FactRow[];
      try {
        rows = (await this.facts.query(query.text, query.values(subjects, now))).rows as FactRow[];
      } catch (error) {
        if (isRefusal(error)) await followed.recheck(true);
        if (followed.resolved() === resolved) throw error;
        continue;
      }
      const seen = rows.findLast(({ kind }) => kind === 'shape');
      if (seen?.state === 'standby') followed.metStandby();
      if (seen?.detail === resolved.shape?.text) return { source: resolved.source, query, rows };
      if (followed.resolved() === resolved) await followed.recheck();
    }
    throw new SourceError('The tables are being altered faster than they can be read. Try again.');
  }

  private queryFor(
    resolved: ResolvedSource,
    extension: FactsExtension | undefined,
    type: string | undefined,
  ): FactsQuery {
    const { source, shape } = resolved;
    const known =
      this.queries.get(resolved) ?? new Map<FactsExtension | undefined, Map<string | undefined, FactsQuery>>();
    const byType = known.get(extension) ?? new Map<string | undefined, FactsQuery>();
    const query =
      byType.get(type) ??
      factsQuery(source, extension, shape?.sql, type === undefined ? undefined : source.resources.get(type));
    this.queries.set(resolved, known.set(extension, byType.set(type, query)));
    return query;
  }
}
