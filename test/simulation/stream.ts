import type { ChangeStream, StreamMessage, Subscription } from '#changes';
import type { TracedChange } from './database.js';
import type { Write } from './history.js';
import { START, type Host, type World } from './world.js';

interface Stored extends Omit<StreamMessage, 'isLast'> {
  /** The writes that it tells of. */
  readonly writes: number[];
  readonly event?: Write;
}

/** JetStream, with the identity that `JetStreamStream` would give it. */
export class Stream {
  last = 0;
  private messages: Stored[] = [];
  private created = 0;
  private run = 0;
  private description = 0;
  private rewound = false;
  private consumers: (() => void)[] = [];

  constructor(private readonly world: World) {}

  append(message: Omit<Stored, 'position' | 'publishedAt'>) {
    this.revealRewind();
    this.messages.push({ ...message, position: ++this.last, publishedAt: START + this.world.time.now });
    this.world.note(`message ${this.last} tells of [${message.writes.map((id) => `v${id}`)}]`);
    for (const wake of this.consumers) wake();
  }

  purge() {
    this.erase(() => true);
  }

  deleteNewest() {
    this.erase(({ position }) => position === this.last);
  }

  recreate() {
    this.created++;
    this.restart(this.last);
  }

  /** A lone server that comes back without its last messages. */
  restart(lost: number) {
    this.run++;
    this.rewound = false;
    this.dropNewest(lost);
  }

  /** A rollback that keeps the identity. It shows only until a position is reused, so no more than that is simulated. */
  rewind(lost: number) {
    this.rewound = true;
    this.dropNewest(lost);
  }

  revealRewind() {
    if (this.rewound) this.restart(0);
  }

  identity() {
    return `${this.created} ${this.run} ${this.description}`;
  }

  clientFor(host: Host): ChangeStream {
    const { history, time } = this.world;
    let joined = false;
    return {
      head: async () => {
        const head = await host.call('nats', () => ({
          name: `stream ${this.created}`,
          identity: this.identity(),
          first: this.messages[0]?.position ?? (this.last && this.last + 1),
          last: this.last,
        }));
        if (!joined) history.joins.push(time.now);
        joined = true;
        return head;
      },
      publish: (data) =>
        host.call('nats', () => {
          const changes: TracedChange[] = JSON.parse(data.toString()).changes;
          this.append({ data, writes: changes.flatMap(({ write }) => write ?? []) });
        }),
      follow: async (identity, from, deliver) => {
        const subscription = await host.call(
          'nats',
          () => identity === this.identity() && this.consume(host, from, deliver),
        );
        if (!subscription) throw new Error('the stream was replaced');
        return subscription();
      },
      renounce: () =>
        host.call('nats', () => {
          history.count('renounced streams');
          this.description++;
          this.rewound = false;
        }),
    };
  }

  private erase(isLost: (message: Stored) => boolean) {
    for (const { event } of this.messages.filter(isLost)) if (event) event.erasedAt = this.world.time.now;
    this.messages = this.messages.filter((message) => !isLost(message));
  }

  private dropNewest(count: number) {
    this.last = Math.max(0, this.last - count);
    this.erase(({ position }) => position > this.last);
    this.consumers = [];
  }

  /** Creates a consumer, and returns what starts it once the client knows of it. */
  private consume(host: Host, from: number, deliver: (message: StreamMessage) => Promise<void>) {
    const { world, consumers } = this;
    const { random, history, time } = world;
    const startedEmpty = !this.messages.some(({ position }) => position >= from);
    let [busy, stopped, stalled] = [false, false, false];
    const exists = () => consumers === this.consumers;
    const wake = () => {
      if (busy || stopped || stalled || host.dead || !exists()) return;
      const message = this.messages.find(({ position }) => position >= from);
      if (!message) return;
      // It never wakes again, yet still looks alive.
      if (world.has('consumers stall')) return void (stalled = true);
      const sloppy = world.has('consumers are sloppy');
      if (!sloppy || random.chance(0.7)) from = message.position + 1;
      if (!host.reaches('nats') || (sloppy && random.chance(0.4))) return wake();
      const isLast = message === this.messages.at(-1);
      busy = true;
      host.after(world.latency(world.has('nats slow'), 400), async () => {
        await deliver({ ...message, isLast });
        if (!stopped)
          for (const write of message.writes) history.heard.push({ process: host.name, write, at: time.now });
        busy = false;
        wake();
      });
    };
    return (): Subscription => {
      consumers.push(wake);
      wake();
      return { startedEmpty, isAlive: () => !stopped && exists(), stop: () => void (stopped = true) };
    };
  }
}
