export interface StreamHead {
  /** The same on every replica that shares the stream, for as long as the stream exists. */
  readonly name: string;
  /** Changes whenever positions may have been reused: the stream was recreated, or may have been rolled back. */
  readonly identity: string;
  /** The position of the oldest message still held. */
  readonly first: number;
  readonly last: number;
}

export interface StreamMessage {
  readonly position: number;
  /** Absent on Rolecall's own subject. */
  readonly subject?: string;
  readonly data: Uint8Array;
  /** Epoch milliseconds. */
  readonly publishedAt: number;
  /** Whether the stream held nothing after this message when it was sent. */
  readonly isLast: boolean;
}

export interface Subscription {
  /** Whether there was nothing to deliver when it began. */
  readonly startedEmpty: boolean;
  isAlive(): boolean;
  stop(): void;
}

/** The ordered log of changes that every replica reads whole. Every call ends in bounded time. */
export interface ChangeStream {
  /** Asks the stream itself, now: the answer covers every publish acknowledged before the call. */
  head(): Promise<StreamHead>;
  /**
   * Resolves once the stream has the message. Replicas may publish the same changes, and no message id merges them: a
   * NATS cluster answers a repeated id with a conflict while the first copy, which may yet be lost, is on its way.
   */
  publish(data: Uint8Array): Promise<void>;
  /** Delivers in order, one at a time, and only ever from the stream with that identity. */
  follow(identity: string, from: number, deliver: (message: StreamMessage) => Promise<void>): Promise<Subscription>;
  /** Gives the stream a new identity, for every replica. */
  renounce(): Promise<void>;
}
