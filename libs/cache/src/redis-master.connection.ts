import { Redis, type RedisOptions } from 'ioredis';
import { Vital, type Log } from '#changes';
import { IMPATIENT, PROBE_MS, type RedisConnection, type RedisSettings } from './redis-connection.js';
import type { ClusterAddress, RedisAddress, SentinelAddress } from './redis-url.js';

function sentinelOptions(address: SentinelAddress, settings: RedisSettings): Omit<RedisOptions, 'replyMapping'> {
  const { hosts, master, db, username, password, sentinel } = address;
  const tls = settings.tls ?? (address.secure ? {} : undefined);
  return {
    sentinels: [...hosts],
    name: master,
    db,
    username,
    password,
    sentinelUsername: sentinel.username,
    sentinelPassword: sentinel.password,
    sentinelCommandTimeout: 1000,
    // An attempt ends after one round of the Sentinels, and the next probe begins another.
    sentinelRetryStrategy: () => null,
    sentinelReconnectStrategy: () => 4 * PROBE_MS,
    failoverDetector: true,
    ...(tls && { tls, sentinelTLS: tls, enableTLSForSentinelMode: true }),
  };
}

/** One master, at a fixed address or wherever the Sentinels say. */
export class MasterConnection implements RedisConnection {
  private readonly redis: Redis;
  private readonly vital: Vital;

  constructor(address: Exclude<RedisAddress, ClusterAddress>, log: Log, settings: RedisSettings) {
    this.vital = new Vital('redis', log);
    const options = {
      ...IMPATIENT,
      ...(settings.tls && { tls: settings.tls }),
      commandTimeout: settings.timeoutMs ?? IMPATIENT.commandTimeout,
      enableOfflineQueue: false,
      retryStrategy: () => PROBE_MS,
      // The master was demoted. A new connection asks the Sentinels, or DNS, again.
      reconnectOnError: (error: Error) => error.message.startsWith('READONLY'),
    };
    this.redis =
      address.topology === 'single'
        ? new Redis(address.url, options)
        : new Redis({ ...options, ...sentinelOptions(address, settings) });
    this.redis.on('error', (error) => this.vital.failed(error));
  }

  async probe(): Promise<void> {
    const idle = this.redis.status === 'wait' || this.redis.status === 'end';
    await this.attempt<unknown>(() => (idle ? this.redis.connect() : this.redis.ping()));
  }

  close(): void {
    this.redis.disconnect();
  }

  isUp(): boolean {
    return this.vital.up;
  }

  async get(keys: readonly string[]): Promise<(string | null)[] | undefined> {
    return this.isUp() ? this.attempt(() => this.redis.mget([...keys])) : undefined;
  }

  set(items: readonly { key: string; text: string; ttlMs: number }[]): void {
    const pipeline = this.redis.pipeline();
    for (const { key, text, ttlMs } of items) pipeline.set(key, text, 'PX', ttlMs);
    // A refused write, as on a full Redis, costs only a later miss. Reads and pings work the breaker.
    pipeline.exec().catch(() => undefined);
  }

  delete(keys: readonly string[]): void {
    if (this.isUp()) this.redis.unlink([...keys]).catch(() => undefined);
  }

  private attempt<Result>(call: () => Promise<Result>): Promise<Result | undefined> {
    return this.vital.watch(call).catch(() => undefined);
  }
}
