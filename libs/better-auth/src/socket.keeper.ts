import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';

const CHANNEL = 'net.client.socket';
const dialing = new AsyncLocalStorage<SocketKeeper>();

/**
 * Gets hold of the sockets that the NATS client opens. The client cannot unref its socket, and leaves it open when a
 * frozen server accepts the connection and sends no greeting.
 */
export class SocketKeeper {
  private readonly sockets: Socket[] = [];
  private destroyed = false;

  async keep<Result>(dial: () => Promise<Result>): Promise<Result> {
    const take = (message: unknown): void => {
      // The channel also carries the sockets of the rest of the application.
      if (dialing.getStore() !== this) return;
      this.sockets.push((message as { socket: Socket }).socket.unref());
      // Connecting would revive a socket that was destroyed first.
      if (this.destroyed) queueMicrotask(() => this.destroy());
    };
    subscribe(CHANNEL, take);
    try {
      return await dialing.run(this, dial);
    } finally {
      unsubscribe(CHANNEL, take);
    }
  }

  destroy(): void {
    this.destroyed = true;
    for (const socket of this.sockets) socket.destroy();
  }
}
