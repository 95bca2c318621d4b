import { WITHOUT_WAITING, type Sql } from './sql.js';

/** A claim that nobody has renewed for this long may be taken over. */
export const CLAIM_TTL_MS = 3000;
const RENEW_AFTER_MS = 750;

/**
 * Also moves the mark from which the outbox is read. A row's id is its transaction's, so any row that this statement
 * does not see belongs to a transaction that is open or has not begun.
 */
const TOUCH = `
  update rolecall.drainer set seen_at = coalesce($2, clock_timestamp()), marked_in = pg_postmaster_start_time(),
    drained_below = least(
      pg_snapshot_xmax(pg_current_snapshot())::text::bigint, (select min(id) from rolecall.waiting(1))),
    drained_except = array(select open::text::bigint from pg_snapshot_xip(pg_current_snapshot()) open)
  where only_row and stream = $1 and ${WITHOUT_WAITING}`;

const TAKE = `
  update rolecall.drainer set stream = $1, generation = gen_random_uuid(), seen_at = clock_timestamp()
  where only_row and generation = $2 and ${WITHOUT_WAITING}`;

const RENEW = `insert into rolecall.drainer (only_row) select true where ${WITHOUT_WAITING} on conflict do nothing`;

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
      if (state.idleMs > RENEW_AFTER_MS) await this.sql.query(TOUCH, [stream, null]);
      return 'held';
    }
    // A replica whose own stream was recreated need not wait for the old one's claim to lapse.
    if (state.stream !== this.held && state.idleMs < CLAIM_TTL_MS) return 'refused';
    await this.sql.query(TAKE, [stream, state.generation]);
    return 'taken';
  }

  /** Crash recovery empties the table. The new row has a new generation, since the crash may have lost commits. */
  async renew(): Promise<void> {
    await this.sql.query(RENEW);
  }

  /** Lets a successor start at once. */
  async release(): Promise<void> {
    if (this.held !== undefined) await this.sql.query(TOUCH, [this.held, 'epoch']);
  }
}
