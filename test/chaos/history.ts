// The judge of a recorded history. It shares no code with the product. Times are milliseconds on one monotonic clock.

/** The commit lies somewhere between `sent` and `acknowledged`, which is Infinity if its outcome was never learnt. */
interface Write {
  /** What was done, for the report. */
  name?: string;
  state: string;
  sent: number;
  acknowledged: number;
}

/** The writes to one key, in order. Each was sent after the one before was acknowledged. */
export type Timeline = Write[];

export interface Observation {
  state: string;
  sent: number;
  received: number;
  strong: boolean;
}

export const timelineFrom = (state: string): Timeline => [{ state, sent: -Infinity, acknowledged: -Infinity }];

/**
 * How long before the request was sent the answered state had surely ended: 0 if it may have held during the request,
 * and Infinity if it had never held by the response. Doubt about the moment of a commit counts for the answer.
 */
function stalenessOf(timeline: Timeline, { state, sent, received }: Observation): number {
  const latest = timeline.findLastIndex((write) => write.state === state && write.sent <= received);
  if (latest < 0) return Infinity;
  return Math.max(0, sent - (timeline[latest + 1]?.acknowledged ?? Infinity));
}

export function judge(timeline: Timeline, observation: Observation, boundMs: number) {
  const stalenessMs = stalenessOf(timeline, observation);
  return { stalenessMs, violation: stalenessMs > (observation.strong ? 0 : boundMs) };
}
