import { connect } from 'node:net';
import pg from 'pg';

/** How long a connection that was given up keeps its place in the pool, while Postgres is told to stop. */
const CANCEL_MS = 300;
const CANCEL_REQUEST = 80_877_102;
const BEGINS = /^(begin|start transaction)\b/i;

export interface Limits {
  /** How long to wait for each answer; without it, for ever. */
  readonly patienceMs: number | undefined;
  /** Behind a pooler, what each transaction must set for itself. */
  readonly localSettings: string | undefined;
}

/** Whether a connection may still be busy, or gone, after this failure. */
export function spoilsConnection(error: unknown): boolean {
  return !(error instanceof pg.DatabaseError) || error.severity === 'FATAL';
}

/** A backend that waits for a lock or a standby does not notice that its client has left. The driver has no call for this. */
function cancel(client: pg.Client): Promise<void> {
  const request = Buffer.alloc(16);
  const keys = ['processID', 'secretKey'].map((name) => Number(Reflect.get(client, name)));
  for (const [index, word] of [request.length, CANCEL_REQUEST, ...keys].entries())
    request.writeInt32BE(word, 4 * index);
  const { host, port } = client;
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
  const timer = setTimeout(() => socket.destroy(), CANCEL_MS);
  socket.on('error', () => undefined).write(request);
  return new Promise((resolve) => {
    socket.resume().once('close', () => {
      clearTimeout(timer);
      resolve();
    });
  });
}

/** A connection from a pool, on which no statement waits for ever or is left running. */
export class LentConnection {
  private spoilt = false;
  private cancelled: Promise<void> | undefined;

  constructor(
    private readonly client: pg.PoolClient & pg.Client,
    private readonly limits: Limits,
  ) {}

  async query(statement: string | pg.QueryConfig, values?: unknown[]): Promise<pg.QueryResult> {
    if (this.spoilt) throw new Error('The connection to Postgres was lost.');
    const config = typeof statement === 'string' ? { text: statement, values } : statement;
    const { client } = this;
    const { localSettings } = this.limits;
    if (localSettings === undefined || client.getTransactionStatus() !== 'I') return this.inTime(client.query(config));
    if (BEGINS.test(config.text)) {
      await this.inTime(client.query(`${config.text}; ${localSettings}`));
      return { command: 'BEGIN', rowCount: null, oid: 0, rows: [], fields: [] };
    }
    // The wait for one of the pooler's connections comes first, so that the statement has its full time.
    await this.inTime(client.query(`begin isolation level read committed; ${localSettings}`));
    // The commit is sent at once, so a replica that freezes keeps no lock. After a failure it rolls back.
    const [result, ending] = [client.query(config), client.query('commit')];
    await this.inTime(Promise.allSettled([result, ending]));
    return (await this.inTime(Promise.all([result, ending])))[0];
  }

  release(discard = false): void {
    const { client, cancelled } = this;
    // A transaction that failed as it began is still open.
    const inTransaction = this.limits.localSettings !== undefined && client.getTransactionStatus() !== 'I';
    if (!this.spoilt) {
      client.release(discard || inTransaction);
      return;
    }
    void Promise.resolve(cancelled).then(() => {
      client.connection.stream.destroy();
      client.release(true);
    });
  }

  private async inTime<Result>(answer: Promise<Result>): Promise<Result> {
    const { patienceMs } = this.limits;
    let timer: NodeJS.Timeout | undefined;
    try {
      return await new Promise((resolve, reject) => {
        answer.then(resolve, reject);
        if (patienceMs === undefined) return;
        timer = setTimeout(() => {
          this.cancelled = cancel(this.client);
          reject(new Error('Query read timeout'));
        }, patienceMs);
      });
    } catch (error) {
      this.spoilt ||= spoilsConnection(error);
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }
}
