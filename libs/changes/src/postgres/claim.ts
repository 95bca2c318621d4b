import type { Sql } from './sql.js';

/** A claim that nobody has renewed for this long may be taken over. */
export const CLAIM_TTL_MS = 3000;
const RENEW_AFTER_MS = 750;

export interface ClaimState {
  readonly stream: string;
  /** New with each takeover, since the stream before may have taken rows that this one never saw. */
  readonly generation: string;
  readonly idleMs: number;
}

/**
 * Keeps the outbox to one stream: a row drained into another is a change that this stream's replicas never hear of.
 * It is a row and not an advisory lock, which a transaction pooler would not keep.
 */
export class Claim {
  private held: string | undefined;

  constructor(private readonly sql: Sql) {}

  /** `taken` means that the claim has just moved here, so what was read with `state` is out of date. */
  async assert(stream: string, state: ClaimState): Promise<'held' | 'taken' | 'refused'> {
    if (state.stream === stream) {
      this.held = stream;
      if (state.idleMs > RENEW_AFTER_MS) await this.touch(stream, 'clock_timestamp()');
      return 'held';
    }
    // A replica whose own stream was recreated need not wait for the old one's claim to lapse.
    if (state.stream !== this.held && state.idleMs < CLAIM_TTL_MS) return 'refused';
    await this.sql.query(
      `update rolecall.drainer set stream = $1, generation = gen_random_uuid(), seen_at = clock_timestamp()
       where generation = $2`,
      [stream, state.generation],
    );
    return 'taken';
  }

  /** Lets a successor start at once. */
  async release(): Promise<void> {
    if (this.held !== undefined) await this.touch(this.held, `'epoch'`);
  }

  private async touch(stream: string, time: string): Promise<void> {
    await this.sql.query(`update rolecall.drainer set seen_at = ${time} where stream = $1`, [stream]);
  }
}
