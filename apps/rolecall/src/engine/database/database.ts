import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { OverloadError } from '#cache';
import { StartError } from '../../config/start.error.js';
import { negotiate, type ConnectionSettings } from './connection-settings.js';
import { LentConnection, type Limits } from './lent-connection.js';
import { PreparedPool } from './prepared-pool.js';

export interface DatabaseOptions {
  readonly url: string;
  readonly poolSize: number;
  /** For connecting and for each statement; 0 sets no limit on statements. */
  readonly timeoutMs: number;
}

const MAX_WAITING = 200;
const RECONNECT_EVERY_MS = 1000;
/** For statements that look up a few rows by key, in pages that are mostly in memory. */
const LOOKUP_OPTIONS = '-c plan_cache_mode=force_generic_plan -c random_page_cost=1.1';

/** The address alone: a URL may hold a password. */
export function describeDatabase(url: string): string {
  const { host, port, database } = new pg.Client(url);
  return `${host}:${port}/${database ?? ''}`;
}

function kyselyOn(connect: () => Promise<LentConnection>): Kysely<unknown> {
  const pool = { connect: connect as unknown as () => Promise<pg.PoolClient>, end: () => Promise.resolve() };
  return new Kysely({ dialect: new PostgresDialect({ pool }) });
}

/** Connections to the shared Postgres, none of which waits for ever. */
export class Database {
  readonly settings: pg.ClientConfig;
  /** Whether a pooler such as PgBouncer stands in between, so that a connection is not one session. */
  readonly pooled: boolean;
  /** For lists and admin calls. */
  readonly db: Kysely<unknown>;
  /** One connection, for learning what has changed. */
  readonly barrierPool: PreparedPool;
  /** That same connection. */
  readonly barrierDb: Kysely<unknown>;
  private readonly pools: pg.Pool[] = [];
  /** With the times at which each was opened, and last had no plans. */
  private readonly sockets = new Map<pg.Client, { readonly openedAt: number; plannedFrom: number }>();
  private readonly limits: Limits;
  private reconnectedAt = -Infinity;
  private replannedAt = -Infinity;
  private readonly reconnectListeners: (() => void)[] = [];

  private constructor(
    { settings, pooled, hasTransactions }: ConnectionSettings,
    { poolSize, timeoutMs }: DatabaseOptions,
  ) {
    this.settings = settings;
    this.pooled = pooled;
    const local = ['statement_timeout', 'idle_in_transaction_session_timeout'].map((name) => `${name} = ${timeoutMs}`);
    const localSettings = [...local, 'jit = off'].map((setting) => `set local ${setting}`).join('; ');
    this.limits = {
      patienceMs: settings.query_timeout,
      localSettings: pooled && hasTransactions ? localSettings : undefined,
    };
    const pool = this.createPool(poolSize);
    this.db = kyselyOn(async () => {
      if (pool.waitingCount >= MAX_WAITING) throw new OverloadError('Too many statements wait for a connection.');
      return this.borrow(pool);
    });
    const single = this.createLookupLender(1);
    this.barrierPool = new PreparedPool(single, !pooled);
    this.barrierDb = kyselyOn(single.connect);
  }

  static async open(options: DatabaseOptions): Promise<Database> {
    try {
      return new Database(await negotiate(options.url, options.timeoutMs), options);
    } catch (cause) {
      const why = cause instanceof Error ? cause.message || String((cause as { code?: string }).code) : 'no answer';
      const message = `Cannot connect to Postgres at ${describeDatabase(options.url)}: ${why}. Check DATABASE_URL.`;
      throw new StartError(message, { cause });
    }
  }

  /** Connections of their own, for a few statements that run all the time. */
  createLookupPool(max: number): PreparedPool {
    return new PreparedPool(this.createLookupLender(max), !this.pooled);
  }

  /** Replaces each connection before its next use: the address may lead to another server, or the role have new settings. */
  reconnect(): void {
    this.reconnectedAt = performance.now();
    for (const listener of this.reconnectListeners) listener();
  }

  /** For as long as a standby answers, the primary is looked for once a second. */
  leaveStandby(): void {
    if (performance.now() - this.reconnectedAt >= RECONNECT_EVERY_MS) this.reconnect();
  }

  /** Drops each connection's plans before its next use. Postgres keeps them through a new cast or a role's new membership. */
  replan(): void {
    if (!this.pooled) this.replannedAt = performance.now();
  }

  onReconnect(listener: () => void): void {
    this.reconnectListeners.push(listener);
  }

  async close(): Promise<void> {
    await Promise.all(this.pools.splice(0).map((pool) => pool.end()));
    // A frozen server never answers the goodbye.
    for (const { connection } of this.sockets.keys()) connection.stream.destroy();
  }

  private createLookupLender(max: number): { connect: () => Promise<LentConnection> } {
    const options = `${this.settings.options ?? ''} ${LOOKUP_OPTIONS}`;
    const pool = this.createPool(max, this.pooled ? {} : { options });
    return { connect: () => this.borrow(pool) };
  }

  private async borrow(pool: pg.Pool): Promise<LentConnection> {
    for (;;) {
      const client = (await pool.connect()) as pg.PoolClient & pg.Client;
      const socket = this.sockets.get(client);
      if (!socket || socket.openedAt < this.reconnectedAt) {
        client.release(true);
        continue;
      }
      const lent = new LentConnection(client, this.limits);
      if (socket.plannedFrom > this.replannedAt) return lent;
      socket.plannedFrom = performance.now();
      await lent.query('discard plans').catch((error: unknown) => {
        lent.release(true);
        throw error;
      });
      return lent;
    }
  }

  /** It has no query timeout, since `borrow` keeps the time itself. */
  private createPool(max: number, more: pg.PoolConfig = {}): pg.Pool {
    const own = { idleTimeoutMillis: 60_000, max, query_timeout: undefined, pipeline: this.pooled };
    const pool = new pg.Pool({ ...this.settings, ...own, ...more });
    // A lost connection fails the statement that next needs it, which is where it is reported.
    pool.on('error', () => undefined);
    pool.on('connect', (client) => {
      const socket = client as pg.PoolClient & pg.Client;
      this.sockets.set(socket, { openedAt: performance.now(), plannedFrom: performance.now() });
      socket.on('error', () => undefined).on('end', () => this.sockets.delete(socket));
    });
    this.pools.push(pool);
    return pool;
  }
}
