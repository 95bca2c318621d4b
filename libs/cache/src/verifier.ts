import { SETTLE_MS, type Change, type ChangeTracker, type Clock } from '#changes';
import type { Entry, Origin, Subject } from './entry.js';
import type { MemoryTier } from './memory-tier.js';

const ROUND_MS = 1000;
/** Each round draws its sample from this many entries, those in use before the others. */
const WINDOW = 1000;

export interface VerifierOptions<Value> {
  readonly memory: MemoryTier<Value>;
  readonly origin: Origin<Value>;
  readonly changes: ChangeTracker;
  readonly clock: Clock;
  readonly perSecond: number;
  readonly onMismatch: (subject: Subject) => void;
}

/** Compares a few cached entries a second with the origin, to find changes that nobody announced. */
export class Verifier<Value> {
  verified = 0;
  mismatches = 0;
  /** The round in which each entry was last compared; infinite while it is under suspicion. */
  private readonly rounds = new WeakMap<Entry<Value>, number>();
  private round = 0;
  private readonly timers = new Set<() => void>();
  private stopped = false;

  constructor(private readonly options: VerifierOptions<Value>) {}

  start(): void {
    if (this.options.perSecond === 0) return;
    this.later(ROUND_MS, () => this.compare().finally(() => this.start()));
  }

  stop(): void {
    this.stopped = true;
    for (const cancel of this.timers) cancel();
  }

  private later(ms: number, task: () => Promise<void>): void {
    if (this.stopped) return;
    const cancel = this.options.clock.after(ms, () => {
      this.timers.delete(cancel);
      // An outage is reported by the barriers, and a later round looks at the entry again.
      task().catch(() => undefined);
    });
    this.timers.add(cancel);
  }

  private isInUse(entry: Entry<Value>): boolean {
    const wall = this.options.clock.wall();
    return wall < entry.expiresAt && this.options.memory.isCurrent(entry, wall);
  }

  private async compare(): Promise<void> {
    const { memory, origin, changes, clock, perSecond } = this.options;
    if (!changes.lease.isHeld()) return;
    const lastRound = (entry: Entry<Value>): number => this.rounds.get(entry) ?? 0;
    const sample = memory
      .next(WINDOW)
      .filter((entry) => lastRound(entry) < Infinity && this.isInUse(entry))
      .sort((a, b) => lastRound(a) - lastRound(b) || Number(b.used) - Number(a.used))
      .slice(0, perSecond);
    if (sample.length === 0) return;

    const fresh = await origin.load(sample, clock.wall());
    this.round++;
    this.verified += sample.length;
    for (const [index, entry] of sample.entries()) {
      const now = fresh[index];
      const differences = now ? origin.differences(entry, entry, now) : [];
      this.rounds.set(entry, differences.length > 0 ? Infinity : this.round);
      if (differences.length === 0) continue;
      // An outbox row commits with its change, but an event may follow it a little later.
      this.later(changes.mode === 'triggers' ? 0 : SETTLE_MS, () =>
        this.convict(entry, differences).finally(() => this.rounds.set(entry, this.round)),
      );
    }
  }

  /** A change that was on its way has arrived by the end of a barrier, and has overtaken the entry. */
  private async convict(entry: Entry<Value>, differences: readonly Change[]): Promise<void> {
    const { changes, clock, onMismatch } = this.options;
    const asked = clock.now();
    await changes.sync();
    if (!changes.lease.covers(asked) || !this.isInUse(entry)) return;
    this.mismatches++;
    onMismatch({
      userId: entry.userId,
      organizationId: entry.organizationId,
      ...(entry.resource && { resource: entry.resource }),
    });
    await changes.announce(differences);
  }
}
