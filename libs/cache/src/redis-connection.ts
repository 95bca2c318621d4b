import type { ConnectionOptions } from 'node:tls';
import type { SharedStore } from './shared-tier.js';

export const PROBE_MS = 500;

export interface RedisSettings {
  /** Turns TLS on, whatever the scheme. */
  readonly tls?: ConnectionOptions | undefined;
  /** How long a command may take. */
  readonly timeoutMs?: number;
}

/** What differs between one master and a Cluster of them. */
export interface RedisConnection extends SharedStore {
  /** Connects if need be, and works the breaker. Never throws. */
  probe(): Promise<void>;
  close(): void;
}

/** A command is never queued or repeated: Postgres answers sooner than a Redis that is in trouble. */
export const IMPATIENT = {
  lazyConnect: true,
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
  commandTimeout: 250,
  connectTimeout: 2000,
  socketTimeout: 2000,
  disconnectTimeout: 0,
} as const;
