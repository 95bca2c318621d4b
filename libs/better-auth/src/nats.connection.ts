import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { NatsAddress } from './nats-address.js';

export interface Message {
  readonly subject: string;
  readonly payload: string;
}

const MAX_LINE = 1 << 20;

/**
 * The publishing part of the NATS protocol, on a socket that never keeps the process alive. The official client cannot
 * unref its socket, and leaves it open when a frozen server accepts the connection and sends no greeting.
 */
export class NatsConnection {
  private socket: Socket;
  private received = '';
  private greeted = false;
  private failure: Error | undefined;
  private waiting: { text: string; resolve: () => void; reject: (error: Error) => void } | undefined;

  constructor(private readonly address: NatsAddress) {
    this.socket = this.listen(connect({ host: address.host, port: address.port, noDelay: true }));
  }

  get isClosed(): boolean {
    return this.failure !== undefined;
  }

  /** One call at a time. Resolves on the PONG, which the server sends only after it has taken what came before. */
  send(messages: readonly Message[]): Promise<void> {
    const frames = messages.map(
      ({ subject, payload }) => `PUB ${subject} ${Buffer.byteLength(payload)}\r\n${payload}\r\n`,
    );
    const text = `${frames.join('')}PING\r\n`;
    return new Promise((resolve, reject) => {
      this.waiting = { text, resolve, reject };
      if (this.failure) reject(this.failure);
      else if (this.greeted) this.socket.write(text);
    });
  }

  close(reason: Error): void {
    this.failure ??= reason;
    this.socket.destroy();
    this.waiting?.reject(this.failure);
  }

  private listen(socket: Socket): Socket {
    return socket
      .unref()
      .on('data', (chunk: Buffer) => {
        try {
          this.read(chunk);
        } catch {
          this.close(new Error('the server does not speak the NATS protocol'));
        }
      })
      .on('error', (error: NodeJS.ErrnoException) => {
        this.close(new Error(error.code ?? error.message));
      })
      .on('close', () => {
        this.close(new Error('the connection was closed'));
      });
  }

  private read(chunk: Buffer): void {
    const lines = (this.received + chunk.toString('latin1')).split('\r\n');
    this.received = lines.pop() ?? '';
    if (this.received.length > MAX_LINE) throw new RangeError('The line is too long.');
    for (const line of lines) {
      if (line === 'PING') this.socket.write('PONG\r\n');
      else if (line === 'PONG') this.waiting?.resolve();
      else if (line.startsWith('-ERR')) this.close(new Error(line.slice(5, 200)));
      else if (!this.greeted) this.greet(JSON.parse(line.slice('INFO '.length)) as { tls_required?: boolean });
    }
  }

  private greet(info: { tls_required?: boolean }): void {
    const { host, login } = this.address;
    const tls = this.address.tls || info.tls_required === true;
    if (tls) {
      const socket = this.socket.removeAllListeners('data');
      this.socket = this.listen(connectTls({ socket, host, ...(isIP(host) === 0 && { servername: host }) }));
    }
    const hello = { verbose: false, pedantic: false, tls_required: tls, name: 'rolecall-better-auth', ...login };
    const start = (): void => {
      this.greeted = true;
      this.socket.write(`CONNECT ${JSON.stringify(hello)}\r\n${this.waiting?.text ?? ''}`);
    };
    if (tls) this.socket.once('secureConnect', start);
    else start();
  }
}
