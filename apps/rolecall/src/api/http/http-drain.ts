import type { Server } from 'node:http';
import type { Socket } from 'node:net';

const SWEEP_MS = 50;

/** Closes an HTTP server without cutting a request short. Create it before the server listens. */
export class HttpDrain {
  readonly #sockets = new Set<Socket>();

  constructor(private readonly server: Server) {
    const track = (socket: Socket): void => {
      this.#sockets.add(socket);
      socket.once('close', () => this.#sockets.delete(socket));
    };
    // Under TLS, only the inner socket shows that no request has begun.
    server.on('connection', track).on('secureConnection', track);
  }

  /** Node closes only the connections that are idle at first; the rest would stay for their whole keep-alive. */
  async drain(): Promise<void> {
    const sweep = setInterval(() => {
      this.server.closeIdleConnections();
      for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
    }, SWEEP_MS).unref();
    await new Promise((resolve) => this.server.close(resolve));
    clearInterval(sweep);
  }

  abort(): void {
    for (const socket of this.#sockets) socket.destroy();
  }
}
