import { setTimeout as sleep } from 'node:timers/promises';
import { EVERYTHING, type ChangeEvent, type Subjects } from './events.js';
import type { NatsAddress } from './nats-address.js';
import { NatsConnection, type Message } from './nats.connection.js';
import { keyOf, RefusedEvents } from './refused.events.js';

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
  readonly subjects: Required<Subjects>;
  /** The type of resource that teams are. With false, no event is about one. */
  readonly teamType: string | false;
  readonly maxQueued: number;
  readonly warn: (message: string) => void;
}

/** Delivers each event at least once while the process lives, unless it is too large for NATS. */
export class Publisher {
  private readonly queue = new Map<string, Message>();
  private readonly refused = new Map<string, RefusedEvents>();
  private connection: NatsConnection | undefined;
  private draining: Promise<void> | undefined;
  private failing = false;
  private dials = 0;

  constructor(private readonly options: PublisherOptions) {}

  /** Never rejects. Waits briefly for a healthy NATS, so that the event is usually ahead of the user's next request. */
  async publish(events: readonly ChangeEvent[]): Promise<void> {
    if (events.length === 0) return;
    this.dispatch(events.map((event) => this.toMessage(event)));
    if (this.failing) return;
    // This timer holds the process: after a refused connection, nothing else may, and the caller has work left.
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.draining, new Promise((resolve) => (timer = setTimeout(resolve, REQUEST_WAIT_MS)))]);
    clearTimeout(timer);
  }

  private toMessage({ type, teamId, ...ids }: ChangeEvent): Message {
    const { subjects, teamType } = this.options;
    const payload = teamId === undefined ? ids : { type: teamType, id: teamId };
    return { subject: subjects[type], payload: JSON.stringify(payload) };
  }

  private dispatch(messages: readonly Message[]): void {
    this.enqueue(messages);
    this.draining ??= this.drain();
  }

  private enqueue(messages: readonly Message[]): void {
    for (const message of messages) this.queue.set(keyOf(message), message);
    this.bound(this.queue);
  }

  private bound(waiting: Map<string, Message>): void {
    if (waiting.size <= this.options.maxQueued) return;
    // Dropping an event could leave a revoked role cached, so one that covers them all takes their place.
    waiting.clear();
    this.enqueue([this.toMessage(EVERYTHING)]);
    this.options.warn('Too many events are waiting for NATS. Rolecall will be told to drop its whole cache instead.');
  }

  private async drain(): Promise<void> {
    while (this.queue.size > 0) {
      const batch = [...this.queue.values()];
      this.queue.clear();
      try {
        this.settle(batch, await this.send(batch));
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

  /** Sets aside what NATS refused, and queues what waited for a subject that it now allows. */
  private settle(batch: readonly Message[], forbidden: ReadonlySet<string>): void {
    for (const message of batch) {
      if (forbidden.has(message.subject)) this.refusedOn(message.subject).add(message);
      else this.refused.get(message.subject)?.messages.delete(keyOf(message));
    }
    for (const [subject, events] of this.refused) {
      if (forbidden.has(subject)) this.bound(events.messages);
      else if (batch.some((message) => message.subject === subject)) {
        this.refused.delete(subject);
        this.enqueue(events.release());
      }
    }
  }

  private refusedOn(subject: string): RefusedEvents {
    const known = this.refused.get(subject);
    if (known) return known;
    this.options.warn(
      `NATS refused an event on ${subject} (this NATS user may not publish there). Such events will wait, so Rolecall may keep an old answer.`,
    );
    const events = new RefusedEvents((messages) => this.dispatch(messages));
    this.refused.set(subject, events);
    return events;
  }

  private async send(batch: readonly Message[]): Promise<ReadonlySet<string>> {
    const connection = this.connect();
    const deadline = setTimeout(() => {
      connection.close(new Error(NO_ANSWER));
    }, ATTEMPT_MS);
    // A script that writes and ends stays for one attempt, and not for the retries.
    if (this.failing) deadline.unref();
    try {
      return await connection.send(batch);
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
