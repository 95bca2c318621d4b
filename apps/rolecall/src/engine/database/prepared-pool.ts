import { createHash } from 'node:crypto';
import type pg from 'pg';
import { spoilsConnection } from './lent-connection.js';

/** No such prepared statement, or one already: the connection is not one session. Either way, nothing ran. */
const SESSION_CHANGED = ['26000', '42P05'];
/** A plan made while a table was empty scans it until the next ANALYZE. Past this, planning again is cheap beside it. */
const REPLAN_AFTER_MS = 20;

interface Connection {
  query(statement: pg.QueryConfig): Promise<{ rows: unknown[] }>;
  release(discard: boolean): void;
}

interface Lender {
  connect(): Promise<Connection>;
}

async function releaseUnplanned(client: Connection): Promise<void> {
  client.release(await client.query({ text: 'discard plans' }).then(() => false, spoilsConnection));
}

/** Runs a fixed set of statements, each parsed and planned once per connection unless a pooler rules that out. */
export class PreparedPool {
  private readonly names = new Map<string, string>();

  constructor(
    private readonly pool: Lender,
    private prepares: boolean,
  ) {}

  async query(text: string, values?: unknown[]): Promise<{ rows: unknown[] }> {
    const client = await this.pool.connect();
    const name = this.prepares ? this.nameOf(text) : undefined;
    const began = performance.now();
    let spoilt = false;
    try {
      return await client.query({ name, text, values });
    } catch (error) {
      spoilt = spoilsConnection(error);
      if (name === undefined || !SESSION_CHANGED.includes(String((error as { code?: unknown }).code))) throw error;
      this.prepares = false;
    } finally {
      if (!spoilt && this.prepares && performance.now() - began > REPLAN_AFTER_MS) void releaseUnplanned(client);
      else client.release(spoilt);
    }
    return this.query(text, values);
  }

  /** By its text, so that a name which another client left behind a pooler stands for the same statement. */
  private nameOf(text: string): string {
    let name = this.names.get(text);
    if (name === undefined) {
      name = `rolecall_${createHash('sha256').update(text).digest('hex').slice(0, 32)}`;
      this.names.set(text, name);
    }
    return name;
  }
}
