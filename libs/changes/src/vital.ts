import type { Logger } from 'pino';

export type Log = Pick<Logger, 'info' | 'warn' | 'error'>;

/** Whether a dependency answered last time. It logs each turn for better or worse, not each failure. */
export class Vital {
  private state: 'unknown' | 'up' | 'down' = 'unknown';

  constructor(
    private readonly dependency: string,
    private readonly log: Log,
  ) {}

  get up(): boolean {
    return this.state === 'up';
  }

  async watch<Result>(call: () => Promise<Result>): Promise<Result> {
    try {
      const result = await call();
      this.succeeded();
      return result;
    } catch (error) {
      this.failed(error);
      throw error;
    }
  }

  succeeded(): void {
    if (this.state === 'down') this.log.info({ dependency: this.dependency }, `${this.dependency} is back`);
    this.state = 'up';
  }

  failed(err: unknown): void {
    if (this.state !== 'down') this.log.warn({ dependency: this.dependency, err }, `${this.dependency} is unavailable`);
    this.state = 'down';
  }
}
