import { Cluster, Command } from 'ioredis';
import { Vital, type Log } from '#changes';
import { IMPATIENT, PROBE_MS, type RedisConnection, type RedisSettings } from './redis-connection.js';
import type { ClusterAddress } from './redis-url.js';

/** Each command names one key, so none crosses slots. Each master has a breaker, so a lost one costs only its keys. */
export class ClusterConnection implements RedisConnection {
  private readonly cluster: Cluster;
  /** Up while any master is. */
  private readonly vital: Vital;
  /** By the master's `host:port`. */
  private shards = new Map<string, Vital>();
  private probing = false;

  constructor(
    { hosts, username, password, secure }: ClusterAddress,
    private readonly log: Log,
    { tls = secure ? {} : undefined, timeoutMs = IMPATIENT.commandTimeout }: RedisSettings,
  ) {
    this.vital = new Vital('redis', log);
    this.cluster = new Cluster([...hosts], {
      lazyConnect: true,
      enableOfflineQueue: false,
      enableReadyCheck: false,
      clusterRetryStrategy: () => PROBE_MS,
      maxRedirections: 3,
      retryDelayOnFailover: 0,
      retryDelayOnClusterDown: 0,
      // A certificate is checked against the name, which the client would replace with its address.
      dnsLookup: (name, resolved) => resolved(null, name),
      redisOptions: { ...IMPATIENT, commandTimeout: timeoutMs, username, password, ...(tls && { tls }) },
    });
    this.cluster.on('error', (error: Error & { lastNodeError?: Error }) =>
      this.vital.failed(error.lastNodeError ?? error),
    );
  }

  async probe(): Promise<void> {
    if (this.probing) return;
    this.probing = true;
    try {
      await this.vital.watch(async () => {
        if (this.cluster.status === 'wait') await this.cluster.connect();
        await this.probeShards();
      });
    } catch {
      // The vital has it.
    } finally {
      this.probing = false;
    }
  }

  close(): void {
    this.cluster.disconnect();
  }

  isUp(): boolean {
    return this.vital.up;
  }

  get(keys: readonly string[]): Promise<(string | null | undefined)[]> {
    return Promise.all(
      keys.map(async (key) => {
        const command = new Command('get', [key], { replyEncoding: 'utf8' });
        const shard = this.liveShard(command);
        try {
          return shard && ((await this.cluster.sendCommand(command)) as string | null);
        } catch (error) {
          shard?.failed(error);
          return undefined;
        }
      }),
    );
  }

  set(items: readonly { key: string; text: string; ttlMs: number }[]): void {
    for (const { key, text, ttlMs } of items) this.write(new Command('set', [key, text, 'PX', ttlMs]));
  }

  delete(keys: readonly string[]): void {
    for (const key of keys) this.write(new Command('unlink', [key]));
  }

  private write(command: Command): void {
    if (this.liveShard(command)) (this.cluster.sendCommand(command) as Promise<unknown>).catch(() => undefined);
  }

  private liveShard(command: Command): Vital | undefined {
    const shard = this.shards.get(this.cluster.slots[command.getSlot()]?.[0] ?? '');
    return shard?.up ? shard : undefined;
  }

  /** Throws if no master serves. */
  private async probeShards(): Promise<void> {
    const owners = new Set<string>();
    this.cluster.slots.forEach(([owner]) => owner && owners.add(owner));
    this.shards = new Map([...owners].map((at) => [at, this.shards.get(at) ?? new Vital(`redis ${at}`, this.log)]));
    const outcomes = await Promise.allSettled([...this.shards].map(([at, shard]) => shard.watch(() => this.ask(at))));
    const failures = outcomes.filter((outcome) => outcome.status === 'rejected');
    // A dead master sends no redirection, so its successor has to be looked up.
    if (this.cluster.status === 'ready' && (failures.length > 0 || owners.size === 0)) this.cluster.refreshSlotsCache();
    if (failures.length === outcomes.length) throw failures[0]?.reason ?? new Error('no master is known');
  }

  private async ask(at: string): Promise<void> {
    const node = this.cluster.nodes().find(({ options }) => `${options.host}:${options.port}` === at);
    if (!node) throw new Error(`not connected to ${at}`);
    // A node that refuses every key still answers a ping.
    if (!(await node.cluster('INFO')).includes('cluster_state:ok'))
      throw new Error(`${at} says that the Cluster is down`);
  }
}
