import { Barrier } from './barrier.js';
import { encodeAnnouncement, type Change } from './change.js';
import type { Clock } from './clock.js';
import { Deferred } from './deferred.js';
import { Follower } from './follower.js';
import { Lease } from './lease.js';
import { Ledger, type Footprint } from './ledger.js';
import type { Mode, Outbox, OutboxReading } from './outbox.js';
import type { ChangeStream } from './stream.js';
import { Vital, type Log } from './vital.js';

const BARRIERS_PER_BOUND = 5;
/** However long the bound, a lost dependency is noticed and the claim on the outbox is kept alive this often. */
const MAX_INTERVAL_MS = 500;
/** Past this, reading Postgres is quicker than waiting for a barrier. */
const CONFIRM_PATIENCE_MS = 100;

export interface TrackerOptions {
  readonly stream: ChangeStream;
  readonly outbox: Outbox;
  readonly clock: Clock;
  readonly log: Log;
  readonly boundMs: number;
  /** How many changed users and organizations are remembered one by one. */
  readonly capacity?: number;
}

/** Knows what has changed and how current that knowledge is, by running barriers one after another. */
export class ChangeTracker {
  readonly ledger: Ledger;
  readonly lease: Lease;
  readonly follower: Follower;
  readonly vitals: { readonly database: Vital; readonly stream: Vital };
  mode: Mode = 'direct';
  modeReason: string | undefined = 'The database has not been inspected yet.';
  private readonly barrier: Barrier;
  private running: Promise<void> | undefined;
  /** The barrier that has been asked for and has not begun. */
  private next: Deferred<boolean> | undefined;
  private nextNeedsStream = false;
  private readonly intervalMs: number;
  private confirmation: Promise<boolean> | undefined;
  private lastPassed = false;
  private cancelTimer: (() => void) | undefined;
  private stopped = true;

  constructor(private readonly options: TrackerOptions) {
    const { stream, outbox, clock, log } = options;
    this.intervalMs = Math.min(options.boundMs / BARRIERS_PER_BOUND, MAX_INTERVAL_MS);
    this.ledger = new Ledger(options.capacity);
    this.lease = new Lease(clock, options.boundMs);
    this.follower = new Follower(stream, this.ledger, this.lease, clock);
    this.vitals = { database: new Vital('postgres', log), stream: new Vital('nats', log) };
    const { ledger, lease, follower, vitals } = this;
    const onReading = (reading: OutboxReading): void => this.enterMode(reading);
    this.barrier = new Barrier({ stream, outbox, clock, ledger, lease, follower, vitals, onReading });
  }

  /** Resolves with the lease held, if the dependencies allow. If not, barriers go on until they do. */
  async start(): Promise<void> {
    this.stopped = false;
    await this.sync();
    // The first barrier only learns which stream to claim the outbox for.
    if (!this.lease.isHeld() && this.vitals.stream.up) await this.sync();
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.cancelTimer?.();
    await this.running;
    this.lease.revoke();
    this.follower.stop();
  }

  /** Runs a barrier that begins after this call: one already running may have read the outbox too early. */
  sync(): Promise<boolean> {
    this.nextNeedsStream = true;
    return this.request();
  }

  /** True once every change committed before this call is in the ledger; false if that cannot be shown quickly. */
  confirm(): Promise<boolean> {
    if (!this.lastPassed || !this.lease.isHeld()) return Promise.resolve(false);
    this.confirmation ??= new Promise((resolve) => {
      const cancel = this.options.clock.after(CONFIRM_PATIENCE_MS, () => resolve(false));
      void this.request().then(resolve).finally(cancel);
    });
    return this.confirmation;
  }

  /** Has every replica forget these. */
  async announce(changes: readonly Change[]): Promise<void> {
    await this.options.stream.publish(encodeAnnouncement({ changes, at: this.options.clock.wall() }));
    await this.sync();
  }

  /** Whether a read that began at this time may be kept. Triggers report the commit itself, so they need no wait. */
  isSettled(...read: Parameters<Ledger['isSettled']>): boolean {
    return this.mode === 'triggers' || this.ledger.isSettled(...read);
  }

  /** Whether a change to it was seen in the outbox and has yet to come back through the stream. */
  isPending(footprint: Footprint): boolean {
    return this.barrier.isPending(footprint);
  }

  private request(): Promise<boolean> {
    if (this.stopped) return Promise.resolve(false);
    this.next ??= new Deferred();
    this.running ??= this.run();
    return this.next.promise;
  }

  private async run(): Promise<void> {
    const { clock } = this.options;
    this.cancelTimer?.();
    // Requests that arrived together share the barrier.
    await new Promise<void>((resolve) => clock.soon(resolve));
    do {
      const waiting = this.next;
      const commitsOnly = !this.nextNeedsStream && this.lease.ageMs() < this.intervalMs;
      this.next = this.confirmation = undefined;
      this.nextNeedsStream = false;
      // A failure is recorded in the vitals, and costs only the renewal of the lease.
      this.lastPassed = !this.stopped && (await this.barrier.pass(commitsOnly).catch(() => false));
      waiting?.resolve(this.lastPassed);
    } while (this.isWanted());
    this.running = undefined;
    if (this.stopped) return;
    this.cancelTimer = clock.after(this.intervalMs, () => void this.sync());
  }

  private isWanted(): boolean {
    return this.next !== undefined;
  }

  private enterMode({ mode, reason }: OutboxReading): void {
    if (mode === this.mode && reason === this.modeReason) return;
    const level = mode === 'direct' ? 'error' : this.mode === 'triggers' ? 'warn' : 'info';
    this.options.log[level](
      { mode },
      reason ?? 'Triggers are in place: every committed change holds within the bound.',
    );
    this.mode = mode;
    this.modeReason = reason;
  }
}
