import type { Change, Footprint, Stamp } from '#changes';

export interface Resource {
  /** It has no colon. */
  readonly type: string;
  readonly id: string;
}

export interface Subject {
  readonly userId: string;
  readonly organizationId?: string | undefined;
  /** In place of an organization. */
  readonly resource?: Resource | undefined;
}

export interface Entry<Value> extends Subject, Footprint {
  readonly value: Value;
  readonly stamp: Stamp;
  /** The end of its TTL, in epoch milliseconds. */
  readonly expiresAt: number;
  /** When the facts change by the clock alone, as when a ban ends. */
  readonly until: number | null;
  /** The monotonic time at which this process began to read it; minus infinity if it came from Redis. */
  readonly readAt: number;
  /** The monotonic time at which the last read of its subject ended. */
  landedAt: number;
  /** Whether an overlapping read found other facts. Either may be the newer, so it makes no stale answer. */
  disputed: boolean;
  /** The ledger's revision when the stamp was last found current. */
  checkedAt: number;
  /** Whether it has answered from memory lately. */
  used: boolean;
  /** Its place in the memory tier. */
  slot: number;
}

interface Loaded<Value> {
  readonly value: Value;
  readonly until: number | null;
}

/** Where values come from, and how they are written down. */
export interface Origin<Value> {
  /** One result for each subject, in order. `now` is in epoch milliseconds. */
  load(subjects: readonly Subject[], now: number): Promise<readonly Loaded<Value>[]>;
  /** The other organizations that the value was built from. */
  ancestors(value: Value): readonly string[];
  keys?(value: Value): Footprint['keys'];
  /** What would have to be announced for `held` to give way to `fresh`; empty if they agree. */
  differences(subject: Subject, held: Loaded<Value>, fresh: Loaded<Value>): readonly Change[];
  encode(value: Value, subject: Subject): unknown;
  /** Undefined for anything that `encode` could not have written. */
  decode(stored: unknown): Value | undefined;
}

export const resourceKeyOf = ({ type, id }: Resource): string => `${type}:${id}`;

/** The length makes it injective. An organization's id is never empty. */
export function keyOf({ userId, organizationId, resource }: Subject): string {
  return resource
    ? `${userId.length}/${userId}${resourceKeyOf(resource)}`
    : `${userId.length}:${userId}${organizationId ?? ''}`;
}
