import type { Outbox, OutboxReading } from '../outbox.js';

export interface Sql {
  query<Row>(text: string, values?: unknown[]): Promise<{ rows: Row[] }>;
}

/** The database's side of a barrier where there are no triggers: it notices a restarted Postgres. */
export class PostgresOutbox implements Outbox {
  constructor(
    private readonly sql: Sql,
    private readonly sourceFingerprint: string,
  ) {}

  async read(): Promise<OutboxReading> {
    const { rows } = await this.sql.query<{ run: string }>(
      `select current_database() || extract(epoch from pg_postmaster_start_time()) as run`,
    );
    const reason = 'A change holds within the bound if its event is published, and otherwise within the cache TTL.';
    return { mode: 'events', reason, identity: JSON.stringify([this.sourceFingerprint, rows]), rows: [] };
  }

  remove(): Promise<void> {
    return Promise.resolve();
  }
}
