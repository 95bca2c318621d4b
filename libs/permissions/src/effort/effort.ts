import { RolecallError } from '#operations';
import { runSlice, stepsTaken, type Steps } from '#policy';
import { TurnQueue, type Contender } from './turn-queue.js';

/** A socket or a stream. Once it is destroyed, nobody will read the answer. */
export interface Connection {
  readonly destroyed: boolean;
}

/** For all the conditions of a request. It is one or two seconds of work. */
const MAX_REQUEST_STEPS = 50_000_000;
/** For deciding, and for waiting for the thread. Reads have a timeout of their own. */
const MAX_DECIDING_MS = 5000;

const GONE = new RolecallError('unavailable', 'The caller left before the answer was ready.');
const TOO_SLOW = new RolecallError(
  'unavailable',
  `The request was not decided within ${MAX_DECIDING_MS / 1000} seconds. Try again, or ask for less at a time.`,
);

const turns = new TurnQueue();

/** One batch's, list's or search's share of the thread. It runs one piece of work at a time. */
export class Effort implements Contender {
  usedMs = 0;
  /** How often it has waited for the thread. */
  pauses = 0;
  #steps = 0;
  #leftMs = MAX_DECIDING_MS;
  #deadline = Infinity;

  constructor(private readonly connection?: Connection) {}

  /** Whether its conditions have taken all the steps that they may. */
  get isSpent(): boolean {
    return this.#steps >= MAX_REQUEST_STEPS;
  }

  refusal(): Error | undefined {
    if (this.connection?.destroyed) return GONE;
    return performance.now() > this.#deadline ? TOO_SLOW : undefined;
  }

  /** Lets the event loop turn between slices. Work that fits in one slice never waits. */
  async run<Result>(steps: Steps<Result>): Promise<Result> {
    if (this.connection?.destroyed) throw GONE;
    this.#deadline = performance.now() + this.#leftMs;
    for (;;) {
      const began = performance.now();
      const step = runSlice(steps);
      const ended = performance.now();
      this.usedMs += ended - began;
      this.#leftMs = this.#deadline - ended;
      if (step.done) return step.value;
      this.pauses++;
      await turns.wait(this, ended - began);
    }
  }

  /** `map`, with a step for each item. Once the effort is spent, the rest of the items are left out. */
  map<Item, Result>(items: readonly Item[], work: (item: Item) => Result): Promise<Result[]> {
    return this.run(this.#each(items, work));
  }

  /** Counts the steps of the conditions that `work` tests. */
  charge<Result>(work: () => Result): Result {
    const before = stepsTaken();
    const result = work();
    this.#steps += stepsTaken() - before;
    return result;
  }

  *#each<Item, Result>(items: readonly Item[], work: (item: Item) => Result): Steps<Result[]> {
    const results: Result[] = [];
    for (const item of items) {
      if (this.isSpent) break;
      if (results.length > 0) yield;
      results.push(this.charge(() => work(item)));
    }
    return results;
  }
}
