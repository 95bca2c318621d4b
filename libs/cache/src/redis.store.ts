import type { ConnectionOptions } from 'node:tls';
import { Redis } from 'ioredis';
import { Vital, type Log } from '#changes';
import type { SharedStore } from './shared-tier.js';

const TIMEOUT_MS = 250;
const PROBE_MS = 500;

/** Redis behind a breaker: after one failure it is left alone until it answers a ping again. */
export class RedisStore implements SharedStore {
  private readonly redis: Redis;
  private readonly vital: Vital;
  private prober: NodeJS.Timeout | undefined;

  constructor(url: string, log: Log, { tls }: { tls?: ConnectionOptions } = {}) {
    this.vital = new Vital('redis', log);
    this.redis = new Redis(url, {
      ...(tls && { tls }),
      lazyConnect: true,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      commandTimeout: TIMEOUT_MS,
      connectTimeout: 2000,
      socketTimeout: 2000,
      disconnectTimeout: 0,
      retryStrategy: () => PROBE_MS,
    });
    this.redis.on('error', (error) => this.vital.failed(error));
  }

  /** Resolves after the first attempt, whether or not it succeeded. */
  async open(): Promise<void> {
    await this.attempt(() => this.redis.connect());
    this.prober = setInterval(() => void this.attempt(() => this.redis.ping()), PROBE_MS).unref();
  }

  close(): void {
    clearInterval(this.prober);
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
