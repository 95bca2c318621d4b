import pg from 'pg';
import type { Outbox, OutboxReading, OutboxRow } from '../outbox.js';
import { outboxAccess } from './access.js';
import { Claim, type ClaimState } from './claim.js';
import { withoutOutbox, type TriggerPromise } from './no-outbox.js';
import { judgeTables, type Reliance } from './reliance.js';
import { firstRow, holds, WITHOUT_WAITING, type Sql } from './sql.js';
import { qualifiedName, type WatchedTable } from './watched-table.js';

/** What is watched at one time. */
export interface Watching {
  readonly watches: readonly WatchedTable[];
  /** Differs between source mappings. */
  readonly sourceFingerprint: string;
  /** Tables that would be read if they existed, and indexes that the watches rely on. Quoted for SQL. */
  readonly candidates?: readonly string[];
  /** Moves with any DDL on the tables. */
  readonly shape?: string;
  /** Why the tables cannot be read. */
  readonly problem?: string | undefined;
}

export interface PostgresOutboxOptions extends Watching {
  readonly readOnly: boolean;
  /** Never run on events only. */
  readonly requireTriggers?: boolean;
  /** For tables that are looked at again when they change. `current` gives the same object until they have. */
  readonly follow?: { current(): Watching; recheck(): Promise<void> };
  /** Called before any reading under the new catalog is given out. */
  readonly onCatalogChange?: () => void;
  readonly onStandby?: () => void;
}

interface Snapshot extends ClaimState {
  readonly moment: string;
  /** Two words: the catalog, and the changes that no trigger could record. */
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
    where ctid = any (array(select place from rolecall.waiting(${COLLAPSE_ROWS})))
      and (select pg_try_advisory_xact_lock(hashtext('rolecall.outbox'))) and ${WITHOUT_WAITING}
    returning created_at
  )
  insert into rolecall.outbox (created_at) select min(created_at) from gone having count(*) > 0`;

// A row that comes back after a crash is only published again.
const REMOVE = `
  delete from rolecall.outbox
  where id = any ($1::bigint[]) and (extract(epoch from created_at) * 1000)::float8 = any ($2::float8[])
    and ${WITHOUT_WAITING}`;

const OUTDATED =
  'The schema "rolecall" is from an older version, so every check reads Postgres. Run `rolecall migrate`.';
const damaged = (why: string): string =>
  `The outbox is damaged (${why}), so every check reads Postgres. Run \`rolecall doctor\`.`;

export const SECOND_STREAM =
  "Another Rolecall is draining this database's outbox into a different stream. Replicas that share a database " +
  'must share one NATS_URL and ROLECALL_NATS_STREAM; without NATS, only one may run.';

/** A missing object, a missing right, a read-only session or a standby, as opposed to an outage. */
function isUnusable(error: unknown): error is pg.DatabaseError {
  return error instanceof pg.DatabaseError && /^(42|3F000|25006|0A000)/.test(error.code ?? '');
}

/** The outbox in the shared database, and whether its triggers can be relied on. */
export class PostgresOutbox implements Outbox {
  /** How many rows waited at the last reading; counting stops just past a thousand. */
  backlog = 0;
  backlogAgeMs = 0;
  /** As last counted by `findDeadRows`. */
  deadRows = 0;
  /** Why nothing may be answered, not even from Postgres. */
  refusal: string | undefined;
  /** False once the schema `rolecall` is known not to be there. */
  hasSchema = true;
  promise: TriggerPromise;
  readonly claim: Claim;
  private usable = false;
  private inspected: (Reliance & { catalog: string; watching: Watching }) | undefined;
  private tables: string[];
  private last: { snapshot: Snapshot; tables: string[] } | undefined;

  constructor(
    private readonly sql: Sql,
    private readonly options: PostgresOutboxOptions,
  ) {
    this.claim = new Claim(sql);
    this.tables = options.watches.map(qualifiedName);
    this.promise = options.requireTriggers ? 'demanded' : 'none';
  }

  /** What the triggers are known to miss. */
  get caveat(): string | undefined {
    return this.inspected?.caveat;
  }

  async read(stream?: string): Promise<OutboxReading> {
    if (this.usable) {
      const reading = await this.drain(stream);
      if (typeof reading !== 'string') return reading;
    }
    const access = await outboxAccess(this.sql);
    this.backlog = this.backlogAgeMs = 0;
    this.hasSchema = access.state !== 'absent';
    if (access.state !== 'usable' || this.options.readOnly) {
      const { mode, reason, refuses } = withoutOutbox(access, this.promise);
      this.refusal = refuses ? reason : undefined;
      if (refuses && access.standby) this.options.onStandby?.();
      return { mode, reason, identity: await this.identityWithout(access.run), rows: [] };
    }
    if (this.promise === 'none') this.promise = 'kept';
    const reading = await this.drain(stream);
    if (typeof reading !== 'string') return reading;
    this.refusal = undefined;
    return { mode: 'direct', reason: reading, identity: await this.identityWithout(access.run), rows: [] };
  }

  async remove(rows: readonly OutboxRow[]): Promise<void> {
    await this.sql.query(REMOVE, [[...new Set(rows.map(({ id }) => id))], rows.map(({ at }) => at)]);
  }

  private watching(): Watching {
    return this.options.follow?.current() ?? this.options;
  }

  /** With no fingerprint to say when the tables change, they are looked at each time. */
  private async identityWithout(run: string): Promise<string> {
    await this.options.follow?.recheck();
    const { sourceFingerprint, shape = '' } = this.watching();
    return `${sourceFingerprint} ${run} ${shape}`;
  }

  /** A reading, or why the schema cannot be used. */
  private async drain(stream: string | undefined): Promise<OutboxReading | string> {
    this.usable = false;
    try {
      if (this.watching().problem !== undefined) await this.options.follow?.recheck();
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const snapshot = (await this.peek()) ?? (await this.claim.renew().then(() => this.peek()));
        if (!snapshot) return damaged('rolecall.drainer has no row');
        if (!snapshot.fingerprint.includes(' ')) return OUTDATED;
        const reading = await this.judge(snapshot, stream);
        this.usable = reading !== undefined;
        if (reading) return reading;
      }
      throw new Error('the outbox or the catalog is changing faster than it can be read');
    } catch (error) {
      if (!isUnusable(error)) throw error;
      return damaged(error.message);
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

  /** Finding more tables changes the fingerprint, and so repeats this. */
  private async inspect(catalog: string): Promise<void> {
    this.options.onCatalogChange?.();
    await this.options.follow?.recheck();
    const watching = this.watching();
    const reliance = await judgeTables(this.sql, watching.watches);
    this.tables = [...new Set([...reliance.tables, ...(watching.candidates ?? [])])];
    this.inspected = { ...reliance, catalog, watching };
  }

  private async stillHolds({ premise }: Reliance): Promise<boolean> {
    return premise === undefined || holds(this.sql, premise);
  }

  /** Undefined after doing something that calls for a new snapshot. */
  private async judge(snapshot: Snapshot, stream: string | undefined): Promise<OutboxReading | undefined> {
    const { fingerprint, generation, rows } = snapshot;
    const [catalog = ''] = fingerprint.split(' ');
    const [{ inspected }, watching] = [this, this.watching()];
    this.backlog = rows.length;
    this.backlogAgeMs = Math.max(0, Date.now() - Math.min(...rows.map(([, , , at]) => at)));
    // DDL never brings a fingerprint back, so one seen both before and after the inspection describes what it found.
    if (catalog !== inspected?.catalog || watching !== inspected.watching || !(await this.stillHolds(inspected))) {
      await this.inspect(catalog);
      return undefined;
    }
    this.refusal = inspected.refusal;
    const reason = watching.problem ?? inspected.refusal ?? inspected.doubt;
    const identity = `${watching.sourceFingerprint} ${fingerprint} ${generation}`;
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
