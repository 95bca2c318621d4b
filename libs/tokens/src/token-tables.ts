import { RolecallError } from '#operations';
import { unavailable } from '#permissions';
import { StoreError, type Sql, type Store } from '#store';

const CONNECTIONS = 2;
const MAX_WAITING = 200;
const MAX_WAIT_MS = 2000;
const PRUNE_BATCH = 1000;
const PRUNE_BATCHES = 1000;
const KEYS = { token_chains: 'id', token_origins: 'chain_id', refresh_tokens: 'hash', rate_limits: 'slot' };

const busy = (): RolecallError => new RolecallError('unavailable', 'Too many token requests are waiting. Try again.');

/** The way to Postgres for routes that need no API key: however many call, they hold only a few connections. */
export class TokenTables {
  private running = 0;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly store: Store) {}

  readonly sql: Sql = (text, values) => this.inTurn(() => this.store.sql(text, values));

  /** Several statements in one turn, and in no transaction. */
  together<Result>(work: (sql: Sql) => Promise<Result>): Promise<Result> {
    return this.inTurn(() => work(this.store.sql));
  }

  transaction<Result>(work: (sql: Sql) => Promise<Result>): Promise<Result> {
    return this.inTurn(() => this.store.transaction(work));
  }

  async inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.waiting.length >= MAX_WAITING) throw busy();
    const arrived = performance.now();
    if (this.running < CONNECTIONS) this.running++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      if (performance.now() - arrived > MAX_WAIT_MS) throw busy();
      return await work();
    } catch (error) {
      if (error instanceof RolecallError) throw error;
      if (error instanceof StoreError) throw new RolecallError(error.code, error.message, { cause: error.cause });
      throw unavailable(error);
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }

  /** Deletes expired rows, skipping those that another replica is at. */
  async prune(signal?: AbortSignal): Promise<void> {
    for (const [table, key] of Object.entries(KEYS)) {
      for (let batch = 0; batch < PRUNE_BATCHES && !signal?.aborted; batch++) {
        const pruned = await this.sql(
          `delete from rolecall.${table} where ${key} = any(array(
             select ${key} from rolecall.${table} where expires_at <= now() limit ${PRUNE_BATCH} for update skip locked))
           returning 1`,
        );
        if (pruned.length < PRUNE_BATCH) break;
      }
    }
  }
}
