import { RolecallError } from '#operations';

/** A request that has had a slice of the thread, and needs another. */
export interface Contender {
  /** How long it has had the thread. */
  readonly usedMs: number;
  /** Why it should not go on, if it should not. */
  refusal(): Error | undefined;
}

const MAX_WAITING = 64;

/** One decision cannot pause, so a slice may run over. */
const LONG_SLICE_MS = 20;
const REST_PER_MS = 1 / 4;
const MAX_REST_MS = 50;

const CROWDED = new RolecallError('unavailable', 'Too many long requests are under way. Try again shortly.');

/**
 * Gives one request a slice in each turn of the event loop. The one that has had the least goes first, and the one that
 * has had the most is the first to be refused, so that long requests fail before they make a short one wait.
 */
export class TurnQueue {
  readonly #waiting = new Map<Contender, { resume: () => void; refuse: (error: Error) => void }>();
  #isScheduled = false;
  #restMs = 0;

  /** `sliceMs` is how long the slice took that has just ended. */
  wait(contender: Contender, sliceMs: number): Promise<void> {
    // A read or a barrier needs several turns, and would never finish in time if each of them held a long slice.
    if (sliceMs > LONG_SLICE_MS) this.#restMs = Math.min(sliceMs * REST_PER_MS, MAX_REST_MS);
    return new Promise((resume, refuse) => {
      this.#waiting.set(contender, { resume, refuse });
      this.#schedule();
    });
  }

  #schedule(): void {
    if (this.#isScheduled || this.#waiting.size === 0) return;
    this.#isScheduled = true;
    setImmediate(() => this.#turn());
  }

  #turn(): void {
    if (this.#restMs > 0) {
      setTimeout(() => this.#turn(), this.#restMs);
      this.#restMs = 0;
      return;
    }
    let place = 0;
    for (const [contender, { resume, refuse }] of [...this.#waiting].sort(([a], [b]) => a.usedMs - b.usedMs)) {
      const refusal = contender.refusal() ?? (++place > MAX_WAITING ? CROWDED : undefined);
      if (refusal) refuse(refusal);
      else if (place === 1) resume();
      else continue;
      this.#waiting.delete(contender);
    }
    this.#isScheduled = false;
    this.#schedule();
  }
}
