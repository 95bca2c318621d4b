import { setTimeout as sleep } from 'node:timers/promises';
import { EVERYTHING, type ChangeEvent, type Subjects } from './events.js';
import type { NatsAddress } from './nats-address.js';
import { NatsConnection, type Message } from './nats.connection.js';

const REQUEST_WAIT_MS = 250;
const ATTEMPT_MS = 2000;
const RETRY_MS = 250;
/**
 * The client's own timer holds the process while it dials. Retries against a frozen server keep to one beat, so that
 * the publishers of a process all pause at the same time and it can end.
 */
const BEAT_MS = ATTEMPT_MS + 2 * RETRY_MS;
const NO_ANSWER = 'no answer';

export interface PublisherOptions {
  readonly addresses: readonly NatsAddress[];
  readonly subjects: Subjects;
  readonly maxQueued: number;
  readonly warn: (message: string) => void;
}

/** Delivers each event at least once while the process lives, unless NATS refuses it. */
export class Publisher {
  private readonly queue = new Map<string, Message>();
  private connection: NatsConnection | undefined;
  private draining: Promise<void> | undefined;
  private failing = false;
  private dials = 0;

  constructor(private readonly options: PublisherOptions) {}

  /** Never rejects. Waits briefly for a healthy NATS, so that the event is usually ahead of the user's next request. */
  async publish(events: readonly ChangeEvent[]): Promise<void> {
    if (events.length === 0) return;
    this.enqueue(events.map((event) => this.toMessage(event)));
    this.draining ??= this.drain();
    if (this.failing) return;
    // This timer holds the process: after a refused connection, nothing else may, and the caller has work left.
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.draining, new Promise((resolve) => (timer = setTimeout(resolve, REQUEST_WAIT_MS)))]);
    clearTimeout(timer);
  }

  private toMessage({ type, ...ids }: ChangeEvent): Message {
    return { subject: this.options.subjects[type], payload: JSON.stringify(ids) };
  }

  private enqueue(messages: readonly Message[]): void {
    for (const message of messages) this.queue.set(`${message.subject} ${message.payload}`, message);
    if (this.queue.size <= this.options.maxQueued) return;
    // Dropping an event could leave a revoked role cached, so one that covers them all takes their place.
    this.queue.clear();
    this.enqueue([this.toMessage(EVERYTHING)]);
    this.options.warn('Too many events are waiting for NATS. Rolecall will be told to drop its whole cache instead.');
  }

  private async drain(): Promise<void> {
    while (this.queue.size > 0) {
      const batch = [...this.queue.values()];
      this.queue.clear();
      try {
        await this.send(batch);
        this.failing = false;
      } catch (error) {
        const { message } = error as Error;
        const pause = this.failing && message === NO_ANSWER ? BEAT_MS - (performance.now() % BEAT_MS) : RETRY_MS;
        if (!this.failing) this.options.warn(`Cannot publish to NATS (${message}). Events will wait.`);
        this.failing = true;
        this.enqueue(batch);
        await sleep(pause, undefined, { ref: false });
      }
    }
    this.draining = undefined;
  }

  private async send(batch: readonly Message[]): Promise<void> {
    const connection = this.connect();
    const deadline = setTimeout(() => {
      connection.close(new Error(NO_ANSWER));
    }, ATTEMPT_MS);
    // A script that writes and ends stays for one attempt, and not for the retries.
    if (this.failing) deadline.unref();
    try {
      await connection.send(batch);
    } finally {
      clearTimeout(deadline);
    }
  }

  private connect(): NatsConnection {
    if (this.connection && !this.connection.isClosed) return this.connection;
    const { addresses, warn } = this.options;
    const address = addresses[this.dials++ % addresses.length];
    if (!address) throw new Error('no address');
    this.connection = new NatsConnection(address, (subject, cause) => {
      warn(`NATS refused an event on ${subject} (${cause}). It was dropped, so Rolecall may keep an old answer.`);
    });
    return this.connection;
  }
}
