import type { Clock } from './clock.js';

/** A time on both clocks: the wall clock can be set back, and the monotonic one stands still in a suspended machine. */
export interface Moment {
  readonly now: number;
  readonly wall: number;
}

/** The right to answer from cache, which lasts for the bound from the start of the last barrier that passed. */
export class Lease {
  private from: Moment = { now: -Infinity, wall: -Infinity };

  constructor(
    private readonly clock: Clock,
    readonly boundMs: number,
  ) {}

  /** Infinite while there is no lease at all. */
  ageMs(wall: number = this.clock.wall()): number {
    return Math.max(this.clock.now() - this.from.now, wall - this.from.wall);
  }

  isHeld(wall?: number): boolean {
    return this.ageMs(wall) < this.boundMs;
  }

  /** Whether a barrier that began at or after this monotonic time has passed. */
  covers(now: number): boolean {
    return this.from.now >= now;
  }

  /** Every change committed before `from` is in the ledger. */
  renew(from: Moment): void {
    this.from = from;
  }

  revoke(): void {
    this.from = { now: -Infinity, wall: -Infinity };
  }
}
