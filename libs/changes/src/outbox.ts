import type { Change } from './change.js';

/**
 * `triggers`: every committed change reaches the outbox. `events`: there is no outbox to drain, and only published
 * events are heard. `direct`: there is an outbox that cannot be relied on, so nothing is answered from cache.
 */
export type Mode = 'triggers' | 'events' | 'direct';

export interface OutboxRow {
  readonly id: string;
  readonly change: Change;
  /** Epoch milliseconds. */
  readonly at: number;
}

export interface OutboxReading {
  readonly mode: Mode;
  /** Why the mode is not `triggers`, and the fix. */
  readonly reason?: string;
  /** Changes whenever the tables could have changed without a row in the outbox. */
  readonly identity: string;
  /** Equal in two readings only if nothing was committed between them. */
  readonly moment?: string;
  /** Given a stream, in `triggers` mode these stand for every change committed before the call and not yet removed. */
  readonly rows: readonly OutboxRow[];
}

/** The database's side of a barrier. Every call ends in bounded time. */
export interface Outbox {
  /** Without the name of the stream that the rows will go to, this only inspects. */
  read(stream?: string): Promise<OutboxReading>;
  /** Removes these very rows: a database that has lost commits since the reading gives their ids to other changes. */
  remove(rows: readonly OutboxRow[]): Promise<void>;
}
