import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type ConnectionOptions, type NatsConnection } from '@nats-io/transport-node';

const RETRY_MS = 250;

/** The client reads no credentials from a URL, so they are moved into its options. */
export function natsOptions(urls: string): ConnectionOptions {
  const parsed = urls.split(',').map((url) => new URL(url.trim()));
  const login = parsed.find((url) => url.username !== '');
  const [user, pass] = [login?.username, login?.password].map((part) => (part ? decodeURIComponent(part) : undefined));
  return {
    servers: parsed.map((url) => url.host),
    ...(user !== undefined && (pass === undefined ? { token: user } : { user, pass })),
    ...(parsed.some((url) => url.protocol === 'tls:') && { tls: {} }),
  };
}

/** One connection to NATS that is made, and made again, for as long as the process runs. */
export class NatsLink {
  /** Counts the times that the connection was lost. Whatever a server held for it may be gone too. */
  breaks = 0;
  private connection: NatsConnection | undefined;
  private failure: unknown = new Error('not connected yet');
  private connected = false;
  private closed = false;
  private readonly listeners: ((connection: NatsConnection) => void)[] = [];

  constructor(private readonly options: ConnectionOptions) {}

  /** Resolves after the first attempt, whether or not it succeeded. */
  async open(): Promise<void> {
    await this.attempt();
    void this.keepOpen();
  }

  /** Throws while disconnected, rather than let a request wait in the client's buffer. */
  current(): NatsConnection {
    if (this.connection && this.connected) return this.connection;
    throw this.failure;
  }

  /** Hears of the present connection, and of each that replaces it. A plain reconnect keeps its subscriptions. */
  onConnection(listener: (connection: NatsConnection) => void): void {
    this.listeners.push(listener);
    if (this.connection) listener(this.connection);
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.connection?.close();
  }

  private async attempt(): Promise<void> {
    try {
      const connection = await connect({
        name: 'rolecall',
        timeout: 2000,
        maxReconnectAttempts: -1,
        reconnectTimeWait: RETRY_MS,
        pingInterval: 2000,
        noAsyncTraces: true,
        ...this.options,
      });
      if (this.closed) {
        await connection.close();
        return;
      }
      this.connection = connection;
      this.connected = true;
      for (const listener of this.listeners) listener(connection);
    } catch (error) {
      this.failure = error;
    }
  }

  private async keepOpen(): Promise<void> {
    for (;;) {
      if (this.connection) await this.watch(this.connection);
      this.connection = undefined;
      await sleep(RETRY_MS, undefined, { ref: false });
      if (this.closed) return;
      await this.attempt();
    }
  }

  private async watch(connection: NatsConnection): Promise<void> {
    for await (const { type } of connection.status()) {
      if (type === 'reconnect') this.connected = true;
      if (type === 'disconnect') this.lose(undefined);
    }
    this.lose(await connection.closed());
  }

  private lose(error: unknown): void {
    this.connected = false;
    this.breaks++;
    this.failure = error ?? new Error('the connection was lost');
  }
}
