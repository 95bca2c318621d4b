import { createHash } from 'node:crypto';
import type { Change } from './change.js';

/** How far a replica had read the stream when a load began. */
export interface Stamp {
  /** Names the stream and the state of the database. Positions compare only within one epoch. */
  readonly epoch: string;
  readonly position: number;
}

/** What an entry was built from. */
export interface Footprint {
  readonly userId: string;
  readonly organizationId?: string | undefined;
  readonly ancestors?: readonly string[];
  /** The keys that joined tables were looked up by, in groups that entries may share. A key changes as an organization does. */
  readonly keys?: readonly (readonly string[])[] | undefined;
}

interface Mark {
  readonly position: number;
  /** Until this monotonic time the change may be announced but not yet committed. */
  readonly settlesAt: number;
}

const NEVER: Mark = { position: 0, settlesAt: -Infinity };

function later(mark: Mark, other: Mark = NEVER): Mark {
  if (mark.position >= other.position && mark.settlesAt >= other.settlesAt) return mark;
  return { position: Math.max(mark.position, other.position), settlesAt: Math.max(mark.settlesAt, other.settlesAt) };
}

/** Remembers where in the stream each user and organization last changed, and judges stamps by it. */
export class Ledger {
  /** Moves whenever a verdict of `isCurrent` might, so that a caller can keep a verdict until then. */
  revision = 0;
  private current: Stamp = { epoch: '', position: 0 };
  private stream = '';
  private database = '';
  private floor = NEVER;
  private readonly users = new Map<string, Mark>();
  private readonly organizations = new Map<string, Mark>();

  constructor(private readonly capacity = 100_000) {}

  stamp(): Stamp {
    return this.current;
  }

  isCurrent(stamp: Stamp, footprint: Footprint): boolean {
    return stamp.epoch === this.current.epoch && stamp.position >= this.lastChange(footprint).position;
  }

  /** Whether a read that began at this monotonic time came after the commit of every change announced for it. */
  isSettled(readAt: number, footprint: Footprint): boolean {
    return readAt >= this.lastChange(footprint).settlesAt;
  }

  /** Records the message at the next position. */
  apply(position: number, changes: readonly Change[], settlesAt: number): void {
    const mark = { position, settlesAt };
    for (const { userId, organizationId } of changes) {
      if (userId !== undefined) this.users.set(userId, later(mark, this.users.get(userId)));
      else if (organizationId === undefined) this.raiseFloor(mark);
      else this.organizations.set(organizationId, later(mark, this.organizations.get(organizationId)));
    }
    this.moveTo(position);
    if (this.users.size + this.organizations.size > this.capacity) this.prune();
  }

  /** Passes over messages that can no longer be read. They could have said anything. */
  skipTo(position: number, settlesAt: number): void {
    if (position <= this.current.position) return;
    this.raiseFloor({ position, settlesAt });
    this.moveTo(position);
  }

  /** Starts over at the beginning of another stream. */
  enterStream(identity: string, settlesAt: number): void {
    this.stream = identity;
    this.users.clear();
    this.organizations.clear();
    this.floor = { position: 0, settlesAt };
    this.enterEpoch(0);
  }

  /** A database that was restarted, or whose triggers were touched, may have changed with no word to the stream. */
  enterDatabase(identity: string): void {
    if (identity === this.database) return;
    this.database = identity;
    this.enterEpoch(this.current.position);
  }

  private lastChange({ userId, organizationId, ancestors, keys }: Footprint): Mark {
    let mark = later(this.floor, this.users.get(userId));
    if (organizationId !== undefined) mark = later(mark, this.organizations.get(organizationId));
    for (const id of ancestors ?? []) mark = later(mark, this.organizations.get(id));
    if (keys) for (const group of keys) for (const key of group) mark = later(mark, this.organizations.get(key));
    return mark;
  }

  private raiseFloor(mark: Mark): void {
    this.floor = later(mark, this.floor);
  }

  private moveTo(position: number): void {
    this.current = { epoch: this.current.epoch, position };
    this.revision++;
  }

  private enterEpoch(position: number): void {
    const digest = createHash('sha256').update(JSON.stringify([this.stream, this.database]));
    this.current = { epoch: digest.digest('base64url').slice(0, 16), position };
    this.revision++;
  }

  /** Folds the older half into the floor. Entries that old have mostly reached their TTL already. */
  private prune(): void {
    const tables = [this.users, this.organizations];
    const positions = Float64Array.from(tables.flatMap((table) => [...table.values()].map((mark) => mark.position)));
    const median = positions.sort()[positions.length >> 1] ?? Infinity;
    for (const table of tables) {
      for (const [id, mark] of table) {
        if (mark.position > median) continue;
        this.raiseFloor(mark);
        table.delete(id);
      }
    }
  }
}
