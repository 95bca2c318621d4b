import { isIP } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  connect,
  InvalidArgumentError,
  NatsConnectionImpl,
  PermissionViolationError,
  type ConnectionOptions,
  type NatsConnection as Client,
} from '@nats-io/transport-node';
import type { NatsAddress } from './nats-address.js';
import { SocketKeeper } from './socket.keeper.js';

export interface Message {
  readonly subject: string;
  readonly payload: string;
}

/** One connection of the official client, which never keeps the process alive and never dials again by itself. */
export class NatsConnection {
  private readonly sockets = new SocketKeeper();
  private readonly opened: Promise<Client>;
  /** The subjects that the server has refused since the last send began. */
  private forbidden = new Set<string>();
  private failure: Error | undefined;
  private abandon: ((error: Error) => void) | undefined;

  constructor(
    private readonly address: NatsAddress,
    private readonly onUnsendable: (subject: string, cause: string) => void,
  ) {
    this.opened = this.open();
    this.opened.then((client) => this.watch(client)).catch((error: unknown) => this.close(error as Error));
  }

  get isClosed(): boolean {
    return this.failure !== undefined;
  }

  /** One call at a time. Resolves once the server has taken or refused each message, with the subjects it refused. */
  send(messages: readonly Message[]): Promise<ReadonlySet<string>> {
    this.forbidden = new Set();
    return new Promise((resolve, reject) => {
      // The client leaves a flush waiting for ever when its connection closes.
      this.abandon = reject;
      if (this.failure) reject(this.failure);
      else this.opened.then((client) => this.publish(client, messages)).then(resolve, reject);
    });
  }

  close(reason: Error): void {
    this.failure ??= reason;
    this.abandon?.(this.failure);
    this.sockets.destroy();
    this.opened.then((client) => client.close()).catch(() => undefined);
  }

  private async open(): Promise<Client> {
    const { host, port, tls, login } = this.address;
    const dial = (secure: boolean): Promise<Client> => {
      const options: ConnectionOptions = {
        servers: `${isIP(host) === 6 ? `[${host}]` : host}:${port}`,
        name: 'rolecall-better-auth',
        reconnect: false,
        resolve: false,
        // Without `host`, the certificate of a server named by its IP address would be checked against `localhost`.
        tls: secure ? ({ host, ...(isIP(host) === 0 && { servername: host }) } as ConnectionOptions['tls']) : null,
        ...login,
      };
      return this.sockets.keep(() => connect(options));
    };
    // `nats://` is plain unless the server demands TLS, which the client meets with a TypeError when `tls` is null.
    return dial(tls).catch((error: unknown) => {
      if (tls || this.failure || !((error as Error).cause instanceof TypeError)) throw error;
      return dial(true);
    });
  }

  private async watch(client: Client): Promise<void> {
    // This timer would hold the process. A dead connection shows when a send gets no answer.
    if (client instanceof NatsConnectionImpl) client.protocol.heartbeats.cancel();
    for await (const status of client.status()) {
      if (status.type === 'error' && status.error instanceof PermissionViolationError) {
        this.forbidden.add(status.error.subject);
      }
    }
    this.close((await client.closed()) ?? new Error('the connection was closed'));
  }

  private async publish(client: Client, messages: readonly Message[]): Promise<ReadonlySet<string>> {
    for (const { subject, payload } of messages) {
      try {
        client.publish(subject, payload);
      } catch (error) {
        if (!(error instanceof InvalidArgumentError)) throw error;
        this.onUnsendable(subject, error.message);
      }
    }
    await client.flush();
    // The refusals arrive ahead of the flush's answer, but the client hands them on in later microtasks.
    await nextTurn();
    return this.forbidden;
  }
}
