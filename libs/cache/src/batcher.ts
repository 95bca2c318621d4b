import { Deferred, type Clock } from '#changes';
import { keyOf, type Subject } from './entry.js';

export class OverloadError extends Error {
  override readonly name = 'OverloadError';
}

/** Made once: under overload, a stack trace for each refusal would cost more than a read. */
export const QUEUE_FULL = new OverloadError('The queue is full.');

export interface BatchLimits {
  readonly size: number;
  readonly concurrency: number;
  readonly queue: number;
  /** A subject that has queued for longer is refused: its caller has probably given up. */
  readonly waitMs: number;
}

interface Waiter<Result> {
  readonly subject: Subject;
  readonly since: number;
  readonly result: Deferred<Result>;
}

/** Gathers subjects into batches. A caller never joins a batch that has begun, so its read starts after its call. */
export class Batcher<Result> {
  private readonly queue = new Map<string, Waiter<Result>>();
  private active = 0;
  private scheduled = false;

  constructor(
    private readonly read: (subjects: readonly Subject[]) => Promise<readonly Result[]>,
    private readonly limits: BatchLimits,
    private readonly clock: Clock,
  ) {}

  add(subject: Subject): Promise<Result> {
    const key = keyOf(subject);
    let waiter = this.queue.get(key);
    if (!waiter) {
      if (this.isBacklogged()) return Promise.reject(QUEUE_FULL);
      waiter = { subject, since: this.clock.now(), result: new Deferred() };
      this.queue.set(key, waiter);
      this.schedule();
    }
    return waiter.result.promise;
  }

  /** Behind a queue that stands still, a newcomer would only wait for the same refusal. */
  private isBacklogged(): boolean {
    if (this.queue.size >= this.limits.queue) return true;
    const [oldest] = this.active < this.limits.concurrency ? [] : this.queue.values();
    return oldest !== undefined && this.clock.now() - oldest.since > this.limits.waitMs / 2;
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    this.clock.soon(() => {
      this.scheduled = false;
      while (this.queue.size > 0 && this.active < this.limits.concurrency) {
        const batch = this.take();
        if (batch.length > 0) void this.run(batch);
      }
    });
  }

  private take(): Waiter<Result>[] {
    const batch: Waiter<Result>[] = [];
    const tooOld = this.clock.now() - this.limits.waitMs;
    let late: OverloadError | undefined;
    for (const [key, waiter] of this.queue) {
      this.queue.delete(key);
      if (waiter.since < tooOld) waiter.result.reject((late ??= new OverloadError('The wait was too long.')));
      else if (batch.push(waiter) === this.limits.size) break;
    }
    return batch;
  }

  private async run(batch: Waiter<Result>[]): Promise<void> {
    this.active++;
    try {
      const results = await this.read(batch.map((waiter) => waiter.subject));
      batch.forEach((waiter, index) => waiter.result.resolve(results[index] as Result));
    } catch (error) {
      for (const waiter of batch) waiter.result.reject(error);
    } finally {
      this.active--;
      if (this.queue.size > 0) this.schedule();
    }
  }
}
