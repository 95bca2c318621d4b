/** Admits a few log lines in each window and counts the rest, so that an outage under load cannot flood the log. */
export class LogThrottle {
  #windowEnd = -Infinity;
  #admitted = 0;
  #suppressed = 0;

  constructor(
    private readonly lines: number,
    private readonly windowMs: number,
  ) {}

  /** Undefined if this line must be dropped; otherwise how many were dropped since the last one. */
  admit(now = performance.now()): number | undefined {
    if (now >= this.#windowEnd) {
      this.#windowEnd = now + this.windowMs;
      this.#admitted = 0;
    }
    if (this.#admitted === this.lines) {
      this.#suppressed++;
      return undefined;
    }
    const suppressed = this.#suppressed;
    this.#admitted++;
    this.#suppressed = 0;
    return suppressed;
  }
}
