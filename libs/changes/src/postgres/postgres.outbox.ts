import pg from 'pg';
import type { Outbox, OutboxReading, OutboxRow } from '../outbox.js';
import { outboxAccess } from './access.js';
import { Claim, type ClaimState } from './claim.js';
import { firstRow, type Sql } from './sql.js';
import { describeTriggerFaults, findTriggerFaults, qualifiedName, type WatchedTable } from './triggers.js';
import { inspectViews } from './views.js';

export interface PostgresOutboxOptions {
  readonly watches: readonly WatchedTable[];
  /** Differs between source mappings. */
  readonly sourceFingerprint: string;
  readonly readOnly: boolean;
}

interface Snapshot extends ClaimState {
  readonly moment: string;
  readonly fingerprint: string;
  readonly rows: readonly [id: string, userId: string | null, organizationId: string | null, at: number][];
}

/** The fingerprint is null if the moment is the one that was given. */
type Peeked = Omit<Snapshot, 'fingerprint'> & { readonly fingerprint: string | null };

const PEEK = 'select rolecall.peek($1, $2, $3) as peeked';

/** A longer backlog is collapsed into one row that drops everything. */
const MAX_ROWS = 1000;
const COLLAPSE_ROWS = 50_000;
const MAX_ATTEMPTS = 100;

// Another replica may be collapsing the same rows, and waiting for it could deadlock.
const COLLAPSE = `
  with gone as (
    delete from rolecall.outbox
    where id = any (array(select id from rolecall.outbox order by id limit ${COLLAPSE_ROWS}))
      and (select pg_try_advisory_xact_lock(hashtext('rolecall.outbox')))
    returning created_at
  )
  insert into rolecall.outbox (created_at) select min(created_at) from gone having count(*) > 0`;

// It need not wait for the disk: a row that comes back after a crash is only published again.
const REMOVE = `
  delete from rolecall.outbox
  where id = any ($1::bigint[]) and (extract(epoch from created_at) * 1000)::float8 = any ($2::float8[])
    and (select set_config('synchronous_commit', 'off', true)) is not null`;

const EVENTS_ONLY = 'A change holds within the bound if its event is published, and otherwise within the cache TTL.';
const WHY_NO_OUTBOX = {
  absent: 'There are no triggers; `rolecall migrate` adds them.',
  denied: 'This database role may not drain the outbox; `rolecall migrate --grant ROLE` lets it.',
  'read-only': 'This connection is read-only, so the outbox is not drained.',
};

export const SECOND_STREAM =
  "Another Rolecall is draining this database's outbox into a different stream. Replicas that share a database " +
  'must share one NATS_URL and ROLECALL_NATS_STREAM; without NATS, only one may run.';

/** A missing object, a missing right or a read-only session, as opposed to an outage. */
function isUnusable(error: unknown): error is pg.DatabaseError {
  return error instanceof pg.DatabaseError && /^(42|3F000|25006)/.test(error.code ?? '');
}

/** The outbox in the shared database, and whether its triggers can be relied on. */
export class PostgresOutbox implements Outbox {
  /** How many rows waited at the last reading; counting stops just past a thousand. */
  backlog = 0;
  backlogAgeMs = 0;
  readonly claim: Claim;
  private usable = false;
  private inspected: { fingerprint: string; problem: string | undefined } | undefined;
  private tables: string[];
  private last: { snapshot: Snapshot; tables: string[] } | undefined;

  constructor(
    private readonly sql: Sql,
    private readonly options: PostgresOutboxOptions,
  ) {
    this.claim = new Claim(sql);
    this.tables = options.watches.map(qualifiedName);
  }

  async read(stream?: string): Promise<OutboxReading> {
    if (this.usable) {
      const reading = await this.drain(stream);
      if (typeof reading !== 'string') return reading;
    }
    const { run, state } = await outboxAccess(this.sql);
    const identity = `${this.options.sourceFingerprint} ${run}`;
    this.backlog = this.backlogAgeMs = 0;
    if (state !== 'usable' || this.options.readOnly) {
      const reason = `${WHY_NO_OUTBOX[state === 'usable' ? 'read-only' : state]} ${EVENTS_ONLY}`;
      return { mode: 'events', reason, identity, rows: [] };
    }
    const reading = await this.drain(stream);
    if (typeof reading !== 'string') return reading;
    const reason = `The outbox is damaged (${reading}), so every check reads Postgres. Run \`rolecall doctor\`.`;
    return { mode: 'direct', reason, identity, rows: [] };
  }

  async remove(rows: readonly OutboxRow[]): Promise<void> {
    await this.sql.query(REMOVE, [rows.map(({ id }) => id), rows.map(({ at }) => at)]);
  }

  /** A reading, or why the schema cannot be used. */
  private async drain(stream: string | undefined): Promise<OutboxReading | string> {
    try {
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const snapshot = await this.peek();
        this.usable = snapshot !== undefined;
        if (!snapshot) return 'rolecall.drainer has no row';
        const reading = await this.judge(snapshot, stream);
        if (reading) return reading;
      }
      throw new Error('the outbox is filling faster than it can be collapsed');
    } catch (error) {
      if (!isUnusable(error)) throw error;
      this.usable = false;
      return error.message;
    }
  }

  private async peek(): Promise<Snapshot | undefined> {
    const { tables } = this;
    const known = this.last?.tables === tables ? this.last.snapshot : undefined;
    const row = await firstRow<{ peeked: Peeked | null }>(this.sql, PEEK, [tables, MAX_ROWS + 1, known?.moment]);
    const fingerprint = row?.peeked?.fingerprint ?? known?.fingerprint;
    if (!row?.peeked || fingerprint === undefined) return undefined;
    this.last = { snapshot: { ...row.peeked, fingerprint }, tables };
    return this.last.snapshot;
  }

  /** Why the triggers cannot be relied on. Finding another inner view changes the fingerprint, and so repeats this. */
  private async inspect(): Promise<string | undefined> {
    const { watches } = this.options;
    const faults = await findTriggerFaults(this.sql, watches);
    const { inner, gaps } = await inspectViews(this.sql, watches);
    this.tables = [...new Set([...watches.map(qualifiedName), ...inner])];
    if (gaps.length > 0) return `${gaps.join(' ')} Until then, every check reads Postgres.`;
    if (faults.length === 0) return undefined;
    return `${describeTriggerFaults(faults)} Every check reads Postgres until \`rolecall migrate\` has repaired them.`;
  }

  /** Undefined after doing something that calls for a new snapshot. */
  private async judge(snapshot: Snapshot, stream: string | undefined): Promise<OutboxReading | undefined> {
    const { fingerprint, generation, rows } = snapshot;
    this.backlog = rows.length;
    this.backlogAgeMs = Math.max(0, Date.now() - Math.min(...rows.map(([, , , at]) => at)));
    // A fingerprint never recurs, so one seen both before and after the inspection describes what it found.
    if (fingerprint !== this.inspected?.fingerprint) {
      this.inspected = { fingerprint, problem: await this.inspect() };
      return undefined;
    }
    const reason = this.inspected.problem;
    const identity = `${this.options.sourceFingerprint} ${fingerprint} ${generation}`;
    const reading = { mode: reason === undefined ? 'triggers' : 'direct', reason, identity, rows: [] } as const;
    if (stream === undefined) return reading;

    const claim = await this.claim.assert(stream, snapshot);
    if (claim === 'refused') return { ...reading, mode: 'direct', reason: SECOND_STREAM };
    if (claim === 'taken') return undefined;
    if (rows.length > MAX_ROWS) {
      await this.sql.query(COLLAPSE);
      return undefined;
    }
    return {
      ...reading,
      moment: snapshot.moment,
      rows: rows.map(([id, userId, organizationId, at]) => ({
        id,
        change: { userId: userId ?? undefined, organizationId: organizationId ?? undefined },
        at,
      })),
    };
  }
}
