import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { OverloadError } from '#cache';
import { PreparedPool, spoilsConnection } from './prepared-pool.js';
import { StartError } from './start.error.js';

export interface DatabaseOptions {
  readonly url: string;
  readonly poolSize: number;
  /** For connecting and for each statement; 0 sets no limit on statements. */
  readonly timeoutMs: number;
}

/** The server should give up first, so that a slow statement costs no connection. */
const CLIENT_GRACE_MS = 100;
const CONNECT_TIMEOUT_MS = 10_000;
const MAX_WAITING = 200;
const PROTOCOL_VIOLATION = '08P01';
/** For statements that look up a few rows by key, in pages that are mostly in memory. */
const LOOKUP_OPTIONS = '-c plan_cache_mode=force_generic_plan -c random_page_cost=1.1';

/** The address alone: a URL may hold a password. */
export function describeDatabase(url: string): string {
  const { host, port, database } = new pg.Client(url);
  return `${host}:${port}/${database ?? ''}`;
}

/** Connections to the shared Postgres, none of which waits for ever. */
export class Database {
  /** For lists and admin calls. */
  readonly db: Kysely<unknown>;
  private readonly pools: pg.Pool[] = [];
  private readonly sockets = new Set<pg.Client>();

  private constructor(
    readonly settings: pg.ClientConfig,
    poolSize: number,
    /** Whether a pooler such as PgBouncer stands in between, so that a connection is not one session. */
    readonly pooled: boolean,
  ) {
    const pool = this.createPool(poolSize);
    const connect = async (): Promise<pg.PoolClient> => {
      if (pool.waitingCount >= MAX_WAITING) throw new OverloadError('Too many statements wait for a connection.');
      return discardIfBusy(await pool.connect());
    };
    this.db = new Kysely({ dialect: new PostgresDialect({ pool: { connect, end: () => Promise.resolve() } }) });
  }

  static async open({ url, poolSize, timeoutMs }: DatabaseOptions): Promise<Database> {
    const plain: pg.ClientConfig = {
      connectionString: url,
      fallback_application_name: 'rolecall',
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      connectionTimeoutMillis: timeoutMs || CONNECT_TIMEOUT_MS,
      ...(timeoutMs > 0 && { query_timeout: timeoutMs + CLIENT_GRACE_MS }),
    };
    const limited = {
      ...plain,
      // Statements that wait on a lock would otherwise outlive their connections, and use up the server's.
      statement_timeout: timeoutMs,
      // A serializable read, if that is the database's default, could make a writer's commit fail.
      options: `${process.env.PGOPTIONS ?? ''} -c default_transaction_isolation=read\\ committed -c jit=off`,
    };
    try {
      if (await accepts(limited)) return new Database(limited, poolSize, false);
      if (await accepts(plain)) return new Database(plain, poolSize, true);
      throw new Error('it refused the connection settings');
    } catch (cause) {
      const why = cause instanceof Error ? cause.message || String((cause as { code?: string }).code) : 'no answer';
      const message = `Cannot connect to Postgres at ${describeDatabase(url)}: ${why}. Check DATABASE_URL.`;
      throw new StartError(message, { cause });
    }
  }

  /** Connections of their own, for a few statements that run all the time. */
  createLookupPool(max: number): PreparedPool {
    const options = this.pooled ? undefined : `${this.settings.options ?? ''} ${LOOKUP_OPTIONS}`;
    return new PreparedPool(this.createPool(max, options), !this.pooled);
  }

  /** A pool of its own, for work that must not queue behind the rest. */
  createPool(max: number, options: string | undefined = this.settings.options): pg.Pool {
    const pool = new pg.Pool({ ...this.settings, options, max, idleTimeoutMillis: 60_000 });
    // A lost connection fails the statement that next needs it, which is where it is reported.
    pool.on('error', () => undefined);
    pool.on('connect', (client) => {
      const socket = client as pg.PoolClient & pg.Client;
      this.sockets.add(socket);
      socket.on('error', () => undefined).on('end', () => this.sockets.delete(socket));
    });
    this.pools.push(pool);
    return pool;
  }

  async close(): Promise<void> {
    await Promise.all(this.pools.splice(0).map((pool) => pool.end()));
    // A frozen server never answers the goodbye.
    for (const { connection } of this.sockets) connection.stream.destroy();
  }
}

/** False if a pooler turns down a start-up parameter. */
async function accepts(settings: pg.ClientConfig): Promise<boolean> {
  const client = new pg.Client({ ...settings, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
  client.on('error', () => undefined);
  try {
    await client.connect();
    return true;
  } catch (error) {
    const refusal = error instanceof pg.DatabaseError && error.code === PROTOCOL_VIOLATION;
    if (refusal && error.message.includes('startup parameter')) return false;
    throw error;
  } finally {
    await client.end();
  }
}

/** Kysely hands back a connection whose statement timed out, and the next statement would queue behind it. */
function discardIfBusy(client: pg.PoolClient): pg.PoolClient {
  const release = client.release.bind(client);
  let broken = false;
  const query = async (text: string, values: unknown[]): Promise<pg.QueryResult> => {
    if (broken) throw new Error('The connection to Postgres was lost.');
    try {
      return await client.query(text, values);
    } catch (error) {
      broken = spoilsConnection(error);
      throw error;
    }
  };
  return { query, release: () => release(broken) } as unknown as pg.PoolClient;
}
