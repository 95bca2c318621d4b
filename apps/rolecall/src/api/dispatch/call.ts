import type { Connection } from '#permissions';
import type { Transport } from '../../telemetry/metrics.js';
import type { Caller } from './api-keys.js';

/** What is known of a request besides its input. */
export interface Call {
  readonly transport: Transport;
  readonly requestId: string;
  /** Absent if the operation needs no key. */
  readonly key?: Caller | undefined;
  /** Given over HTTP, apart from the lane for checks. */
  readonly peer?: Peer;
  /** Lets long work stop once the caller has left. NATS cannot tell. */
  readonly connection?: Connection;
}

export interface Peer {
  /** The socket's, so a proxy's if there is one. */
  readonly address: string;
  /** The scheme and host that it asked for. */
  readonly origin: string;
  header(name: string): string | undefined;
}

const MAX_USER_AGENT = 512;

/** As the audit log keeps it. */
export const userAgentOf = ({ peer }: Call): string | undefined => peer?.header('user-agent')?.slice(0, MAX_USER_AGENT);
