import type { Log } from '#changes';
import { ClusterConnection } from './redis-cluster.connection.js';
import { PROBE_MS, type RedisConnection, type RedisSettings } from './redis-connection.js';
import { MasterConnection } from './redis-master.connection.js';
import { parseRedisUrl } from './redis-url.js';
import type { SharedStore } from './shared-tier.js';

/** Redis behind a breaker: after one failure it is left alone until it answers a probe again. */
export class RedisStore implements SharedStore {
  private readonly connection: RedisConnection;
  private prober: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(url: string, log: Log, settings: RedisSettings = {}) {
    const address = parseRedisUrl(url);
    this.connection =
      address.topology === 'cluster'
        ? new ClusterConnection(address, log, settings)
        : new MasterConnection(address, log, settings);
  }

  /** Resolves after the first attempt, whether or not it succeeded. */
  async open(): Promise<void> {
    await this.connection.probe();
    if (!this.closed) this.prober = setInterval(() => void this.connection.probe(), PROBE_MS).unref();
  }

  close(): void {
    this.closed = true;
    clearInterval(this.prober);
    this.connection.close();
  }

  isUp(): boolean {
    return this.connection.isUp();
  }

  get(keys: readonly string[]): ReturnType<SharedStore['get']> {
    return this.connection.get(keys);
  }

  set(items: Parameters<SharedStore['set']>[0]): void {
    this.connection.set(items);
  }

  delete(keys: readonly string[]): void {
    this.connection.delete(keys);
  }
}
