import { randomUUID } from 'node:crypto';
import type { ChangeStream, StreamHead, StreamMessage, Subscription } from './stream.js';

/** The stream of a replica that runs without NATS. It retains nothing: its one reader is in the same process. */
export class LocalStream implements ChangeStream {
  private identity = randomUUID();
  private last = 0;
  private delivered = 0;
  private deliver: ((message: StreamMessage) => Promise<void>) | undefined;
  private queue = Promise.resolve();

  head(): Promise<StreamHead> {
    const { identity, last } = this;
    return Promise.resolve({ name: `local:${identity}`, identity, first: this.delivered + 1, last });
  }

  publish(data: Uint8Array): Promise<void> {
    const position = ++this.last;
    this.queue = this.queue.then(async () => {
      await this.deliver?.({ position, data, publishedAt: Date.now(), isLast: position === this.last });
      this.delivered = position;
    });
    return this.queue;
  }

  follow(_identity: string, _from: number, deliver: (message: StreamMessage) => Promise<void>): Promise<Subscription> {
    this.deliver = deliver;
    return Promise.resolve({
      startedEmpty: this.delivered === this.last,
      isAlive: () => this.deliver === deliver,
      stop: () => (this.deliver = undefined),
    });
  }

  renounce(): Promise<void> {
    this.identity = randomUUID();
    return Promise.resolve();
  }
}
