import { Kysely, PostgresAdapter, PostgresDialect, type DialectAdapter } from 'kysely';
import pg from 'pg';
import { isPooled } from '#changes';
import { MigrateError } from './migrate.error.js';

const CONNECT_TIMEOUT_MS = 10_000;

/** Kysely's lock belongs to a session, which a transaction pooler would hand to others. `takeRunLock` replaces it. */
class UnlockedAdapter extends PostgresAdapter {
  override acquireMigrationLock = (): Promise<void> => Promise.resolve();
  override releaseMigrationLock = (): Promise<void> => Promise.resolve();
}

class UnlockedDialect extends PostgresDialect {
  override createAdapter = (): DialectAdapter => new UnlockedAdapter();
}

/** One connection, for plain SQL and for Kysely. */
export class Session {
  readonly db: Kysely<unknown>;

  private constructor(readonly client: pg.Client) {
    const borrowed = { query: client.query.bind(client), release: () => undefined } as unknown as pg.PoolClient;
    const pool = { connect: () => Promise.resolve(borrowed), end: () => Promise.resolve() };
    this.db = new Kysely({ dialect: new UnlockedDialect({ pool }) });
  }

  static async open(url: string): Promise<Session> {
    const client = new pg.Client({
      connectionString: url,
      fallback_application_name: 'rolecall',
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
    });
    // A lost connection fails the statement that next needs it.
    client.on('error', () => undefined);
    const session = new Session(client);
    await client.connect().catch((cause: unknown) => {
      const { message, code } = cause as NodeJS.ErrnoException;
      const why = message || String(code);
      throw new MigrateError(`Cannot connect to Postgres at ${session.address}: ${why}. Check DATABASE_URL.`, {
        cause,
      });
    });
    return session;
  }

  get address(): string {
    return `${this.client.host}:${this.client.port}/${this.client.database ?? ''}`;
  }

  async rows<Row>(text: string, values?: unknown[]): Promise<Row[]> {
    return (await this.client.query(text, values)).rows as Row[];
  }

  async row<Row>(text: string, values?: unknown[]): Promise<Row> {
    const [row] = await this.rows<Row>(text, values);
    if (row === undefined) throw new Error('Postgres returned no row where one was certain.');
    return row;
  }

  isPooled(): Promise<boolean> {
    return isPooled(this.client);
  }

  close(): Promise<void> {
    return this.client.end();
  }
}
