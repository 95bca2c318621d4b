import { encodeAnnouncement } from './change.js';
import type { Clock } from './clock.js';
import type { Follower } from './follower.js';
import type { Lease } from './lease.js';
import { Ledger, type Footprint } from './ledger.js';
import type { Outbox, OutboxReading } from './outbox.js';
import type { ChangeStream } from './stream.js';
import type { Vital } from './vital.js';

const PENDING_CAPACITY = 10_000;

export interface BarrierParts {
  readonly outbox: Outbox;
  readonly stream: ChangeStream;
  readonly follower: Follower;
  readonly ledger: Ledger;
  readonly lease: Lease;
  readonly clock: Clock;
  readonly vitals: { readonly database: Vital; readonly stream: Vital };
  readonly onReading: (reading: OutboxReading) => void;
}

/** Proves that every change committed before a moment is in the ledger, and renews the lease from that moment. */
export class Barrier {
  /** Set while the database is known to have no outbox, so that a barrier need not wait for it. */
  private eventsOnly: OutboxReading | undefined;
  private glancing = false;
  /** The changes read from the outbox since the lease was last renewed, which the real ledger may still lack. */
  private pending: Ledger | undefined;

  /** The database's moment at the last barrier, if that one passed. */
  private proven: string | undefined;

  constructor(private readonly parts: BarrierParts) {}

  /**
   * Resolves to whether the outbox was part of the proof, as a strong check needs. One call at a time.
   * With `commitsOnly` it may leave out the stream, and the renewal, if nothing was committed since the last proof.
   */
  async pass(commitsOnly = false): Promise<boolean> {
    const { outbox, stream, follower, lease, clock, vitals } = this.parts;
    const began = { now: clock.now(), wall: clock.wall() };
    const target = follower.following;
    const { proven } = this;
    this.proven = undefined;
    const { mode, rows, moment } = this.glance() ?? (await this.read(target?.name));
    if (commitsOnly && mode === 'triggers' && moment !== undefined && moment === proven) {
      this.proven = proven;
      return true;
    }

    // The head is asked for after the outbox is read: a row that another replica took is in the stream by then.
    const head = await vitals.stream.watch(async () => {
      if (rows.length > 0) {
        const at = Math.min(...rows.map((row) => row.at));
        await stream.publish(encodeAnnouncement({ changes: rows.map((row) => row.change), at }));
      }
      return follower.catchUp();
    });

    // The rows were claimed for one stream. If this is another, they stay for the next barrier.
    if (mode !== 'events' && head.identity !== target?.identity) return false;
    if (mode !== 'direct') {
      lease.renew(began);
      this.pending = undefined;
      this.proven = moment;
    }
    if (rows.length > 0) await vitals.database.watch(() => outbox.remove(rows));
    return mode === 'triggers';
  }

  isPending(footprint: Footprint): boolean {
    const { pending } = this;
    return pending !== undefined && !pending.isCurrent({ ...pending.stamp(), position: 0 }, footprint);
  }

  private async read(stream: string | undefined): Promise<OutboxReading> {
    const { outbox, ledger, lease, vitals, onReading } = this.parts;
    const reading = await vitals.database.watch(() => outbox.read(stream));
    if (reading.mode === 'direct') lease.revoke();
    ledger.enterDatabase(`${reading.mode} ${reading.identity}`);
    if (reading.rows.length > 0) {
      const changes = reading.rows.map((row) => row.change);
      this.pending ??= new Ledger(PENDING_CAPACITY);
      this.pending.apply(this.pending.stamp().position + 1, changes, -Infinity);
    }
    this.eventsOnly = reading.mode === 'events' ? reading : undefined;
    onReading(reading);
    return reading;
  }

  /** The promise of events-only mode does not rest on Postgres, so Postgres is watched from the side. */
  private glance(): OutboxReading | undefined {
    const { eventsOnly } = this;
    if (eventsOnly && !this.glancing) {
      this.glancing = true;
      void this.parts.vitals.database
        .watch(() => this.parts.outbox.read())
        .then(
          ({ mode, identity }) => {
            if (mode !== 'events' || identity !== eventsOnly.identity) this.eventsOnly = undefined;
          },
          () => undefined,
        )
        .finally(() => (this.glancing = false));
    }
    return eventsOnly;
  }
}
