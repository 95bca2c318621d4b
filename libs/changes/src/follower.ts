import { decodeAnnouncement, EVERYTHING, type Change } from './change.js';
import type { Clock } from './clock.js';
import type { Lease } from './lease.js';
import type { Ledger } from './ledger.js';
import type { ChangeStream, StreamHead, StreamMessage, Subscription } from './stream.js';

/** A publisher may announce a change this long before it commits. */
export const SETTLE_MS = 2000;
/** A replayed event older than this has settled, even if the clocks of NATS and this machine differ. */
const SURELY_SETTLED_MS = 30_000;
/** How long the consumer may deliver nothing, while messages wait, before it is replaced. */
const STALL_MS = 500;

/** Says what an auth backend's event means: undefined for a subject of no interest. Throws if it is unreadable. */
export type EventReader = (subject: string, data: Uint8Array) => Promise<Change | undefined>;

export interface AppliedMessage {
  /** Absent for Rolecall's own messages. */
  readonly subject: string | undefined;
  readonly changes: readonly Change[];
  readonly lagMs: number;
  /** Why the message could not be read, in which case everything was dropped. */
  readonly problem?: string;
}

/** Keeps the ledger in step with the stream. */
export class Follower {
  readEvent: EventReader = () => Promise.reject(new Error('no handler is listening'));
  /** The stream that the ledger describes. */
  following: StreamHead | undefined;
  private subscription: Subscription | undefined;
  /** Tells a late delivery of a replaced subscription from a live one. */
  private turn = 0;
  private onProgress: (() => void) | undefined;
  private readonly listeners: ((message: AppliedMessage) => void)[] = [];

  constructor(
    private readonly stream: ChangeStream,
    private readonly ledger: Ledger,
    private readonly lease: Lease,
    private readonly clock: Clock,
  ) {}

  /** Hears of each message that arrives from now on, but not of the retained ones that a start replays. */
  onApplied(listener: (message: AppliedMessage) => void): void {
    this.listeners.push(listener);
  }

  /** Resolves once the ledger has every message that the stream held at the call. One call at a time. */
  async catchUp(): Promise<StreamHead> {
    const applied = this.position();
    const head = await this.stream.head();
    if (head.identity !== this.following?.identity) {
      this.stop();
      this.lease.revoke();
      this.ledger.enterStream(head.identity, this.following ? this.settlesAt() : -Infinity);
      this.ledger.skipTo(head.first - 1, -Infinity);
      this.following = head;
    } else if (head.last < applied) {
      this.lease.revoke();
      await this.stream.renounce();
      throw new Error(`the stream went back from position ${applied} to ${head.last}`);
    }
    this.ledger.skipTo(head.first - 1, this.settlesAt());
    if (!this.subscription?.isAlive()) await this.subscribe(head);
    await this.reach(head.last);
    return head;
  }

  stop(): void {
    this.turn++;
    this.subscription?.stop();
    this.subscription = undefined;
  }

  private position(): number {
    return this.ledger.stamp().position;
  }

  private settlesAt(): number {
    return this.clock.now() + SETTLE_MS;
  }

  private async subscribe(head: StreamHead): Promise<void> {
    this.stop();
    const { turn } = this;
    const subscription = await this.stream.follow(head.identity, this.position() + 1, async (message) => {
      const meaning = await this.read(message);
      if (turn !== this.turn) return;
      this.apply(message, meaning);
      // The newest messages may have been deleted, and would be awaited for ever.
      if (message.isLast) this.ledger.skipTo(head.last, this.settlesAt());
      this.onProgress?.();
    });
    this.subscription = subscription;
    if (subscription.startedEmpty) this.ledger.skipTo(head.last, this.settlesAt());
  }

  private async read({ subject, data, publishedAt }: StreamMessage): Promise<AppliedMessage> {
    const since = (at: number): number => Math.max(0, this.clock.wall() - at);
    try {
      if (subject === undefined) {
        const { changes, at } = decodeAnnouncement(data);
        return { subject, changes, lagMs: since(at) };
      }
      const change = await this.readEvent(subject, data);
      return { subject, changes: change ? [change] : [], lagMs: since(publishedAt) };
    } catch (error) {
      const problem = error instanceof Error ? error.message : 'its handler failed';
      return { subject, changes: [EVERYTHING], lagMs: since(publishedAt), problem };
    }
  }

  private apply({ position }: StreamMessage, meaning: AppliedMessage): void {
    if (position <= this.position()) return;
    const replayed = position <= (this.following?.last ?? 0);
    // Rolecall announces only what has been committed.
    const settled = meaning.subject === undefined || (replayed && meaning.lagMs > SURELY_SETTLED_MS);
    this.ledger.skipTo(position - 1, this.settlesAt());
    this.ledger.apply(position, meaning.changes, settled ? -Infinity : this.settlesAt());
    // An empty announcement only proves the head of a replicated stream.
    const isNews = meaning.subject !== undefined || meaning.changes.length > 0;
    if (!replayed && isNews) for (const listener of this.listeners) listener(meaning);
  }

  private async reach(target: number): Promise<void> {
    while (this.position() < target) {
      const before = this.position();
      await new Promise<void>((resolve) => {
        const cancel = this.clock.after(STALL_MS, () => this.clock.soon(resolve));
        this.onProgress = () => {
          if (this.position() < target) return;
          cancel();
          resolve();
        };
      });
      this.onProgress = undefined;
      if (this.position() === before) {
        this.stop();
        throw new Error(`the consumer stalled at position ${before} of ${target}`);
      }
    }
  }
}
