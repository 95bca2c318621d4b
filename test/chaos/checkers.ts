import type { Replica } from '../support/replica.js';
import { ask, type Reply } from './ask.js';
import type { Filters } from './filters.js';
import { DOCUMENT_EVERY, kindOf } from './keys.js';
import { type Random, seeded } from './random.js';

/** Requests of one kind, sent to each replica at a steady rate. */
export interface Traffic {
  perSecond: number;
  /** Checks in a request. A filter is about one document. */
  size: number | 'filter';
  strong: boolean;
}

export interface Exchange {
  replica: number;
  strong: boolean;
  isFilter: boolean;
  sent: number;
  received: number;
  keys: number[];
  replies: Reply[];
}

const MAX_IN_FLIGHT = 1000;
/** If this process was held up, it makes up for no more than this. */
const MAX_BURST_MS = 200;

/**
 * Sends by the clock, without waiting for answers. Callers that waited would send nothing to a frozen replica, and so
 * neither count against its availability nor catch it answering from an old cache as it thaws.
 */
export class Checkers {
  readonly exchanges: Exchange[] = [];
  private readonly pending: Set<Promise<void>>[];
  private readonly timers: NodeJS.Timeout[];

  constructor(
    private readonly replicas: Replica[],
    private readonly filters: Filters,
    private readonly options: { keys: number; traffic: Traffic[]; seed: number },
  ) {
    this.pending = replicas.map(() => new Set());
    this.timers = replicas.flatMap((_, replica) =>
      options.traffic.map((traffic, index) => {
        const random = seeded(options.seed, `traffic ${index} to ${replica}`);
        return steadily(traffic.perSecond, () => this.send(replica, this.pick(traffic, random), traffic));
      }),
    );
  }

  async stop(): Promise<void> {
    this.timers.forEach(clearInterval);
    await Promise.all(this.pending.flatMap((requests) => [...requests]));
  }

  /** A strong check may refresh the entry that it asks about, so two thirds of the keys never get one. */
  private pick({ size, strong }: Traffic, random: Random): number[] {
    const range = strong ? Math.floor(this.options.keys / 3) : this.options.keys;
    const first = random(range);
    if (size === 'filter') return [first - (first % DOCUMENT_EVERY)];
    return Array.from({ length: size }, (_, index) => (first + index) % range);
  }

  private send(replica: number, keys: number[], { size, strong }: Traffic): void {
    const isFilter = size === 'filter';
    const pending = this.pending[replica]!;
    const sent = performance.now();
    const record = (replies: Reply[]) =>
      void this.exchanges.push({ replica, strong, isFilter, sent, received: performance.now(), keys, replies });
    if (pending.size >= MAX_IN_FLIGHT) return record(new Array(keys.length).fill({ error: 'too many in flight' }));
    const { port } = this.replicas[replica]!;
    const replies = isFilter
      ? Promise.all(keys.map((key) => this.filters.ask(port, key, strong)))
      : ask(
          port,
          keys.map((key) => kindOf(key).check(key)),
          strong,
        );
    const request: Promise<void> = replies.then(record).finally(() => pending.delete(request));
    pending.add(request);
  }
}

function steadily(perSecond: number, act: () => void): NodeJS.Timeout {
  const gap = 1000 / perSecond;
  let due = performance.now();
  return setInterval(() => {
    const now = performance.now();
    for (due = Math.max(due, now - MAX_BURST_MS); due <= now; due += gap) act();
  }, gap);
}
