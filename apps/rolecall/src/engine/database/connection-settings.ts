import pg from 'pg';
import { isPooled } from '#changes';

const CONNECT_TIMEOUT_MS = 10_000;
/** The server should give up first, so that a slow statement costs no connection. */
const CLIENT_GRACE_MS = 100;

export interface ConnectionSettings {
  readonly settings: pg.ClientConfig;
  /** Whether a pooler such as PgBouncer stands in between, so that a connection is not one session. */
  readonly pooled: boolean;
  /** False behind a pooler in statement mode. */
  readonly hasTransactions: boolean;
}

/** The driver lets these parameters of a URL replace ours, so they are taken out of it, and `options` is added to ours. */
function splitUrl(url: string): { rest: string; options: string | undefined } {
  const [, address = url, query = ''] = /^([^?]*)\?(.*)$/s.exec(url) ?? [];
  const kept = query.split('&').filter((pair) => !/^(options|statement_timeout|query_timeout)=|^$/.test(pair));
  const options = new URLSearchParams(query).get('options') ?? process.env.PGOPTIONS;
  return { rest: kept.length > 0 ? `${address}?${kept.join('&')}` : address, options };
}

async function connected<Result>(
  settings: pg.ClientConfig,
  use: (client: pg.Client) => Promise<Result>,
): Promise<Result> {
  const client = new pg.Client({ ...settings, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
  client.on('error', () => undefined);
  try {
    await client.connect();
    return await use(client);
  } finally {
    await client.end();
  }
}

/** Whether the connection is one session that has our settings. */
async function isDirect(client: pg.Client): Promise<boolean> {
  if (await isPooled(client)) return false;
  const { rows } = await client.query<{ jit: string }>('show jit');
  return rows[0]?.jit === 'off';
}

async function takesTransactions(client: pg.Client): Promise<boolean> {
  try {
    for (const statement of ['begin', 'rollback']) await client.query(statement);
    return true;
  } catch (error) {
    if (error instanceof pg.DatabaseError && !isFinal(error)) return false;
    throw error;
  }
}

/** A wrong password, an unknown database, too many clients or a server that is starting: no other options would help. */
function isFinal(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return /^(28|3D|53|57)/.test(error.code ?? '');
  return !(error instanceof Error && error.message.includes('terminated unexpectedly'));
}

/**
 * Finds out how to connect. Poolers refuse start-up options, each in its own words, or drop them in silence. So what
 * counts is only whether a connection with them works, and whether one without does.
 */
export async function negotiate(url: string, timeoutMs: number): Promise<ConnectionSettings> {
  const { rest, options } = splitUrl(url);
  const plain: pg.ClientConfig = {
    connectionString: rest,
    options,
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
    options: `${options ?? ''} -c default_transaction_isolation=read\\ committed -c jit=off`,
  };
  const direct = await connected(limited, isDirect).catch(async (error: unknown) => {
    if (isFinal(error)) throw error;
    await connected(plain, isDirect);
    // The first failure may have been a passing one.
    return connected(limited, isDirect).catch(() => false);
  });
  if (direct) return { settings: limited, pooled: false, hasTransactions: true };
  return { settings: plain, pooled: true, hasTransactions: await connected(plain, takesTransactions) };
}
