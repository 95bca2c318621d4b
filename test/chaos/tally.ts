import type { Exchange } from './checkers.js';
import { judge, type Timeline } from './history.js';

/** From one fault's injection to the next. A check belongs to the phase in which it was sent. */
export interface Phase {
  from: number;
  /** When the replicas had recovered. Availability is counted until then, so that healthy time does not dilute it. */
  recoveredAt: number;
  to: number;
}

const EXAMPLES = 3;

/** Judges every answer of a phase. Only answered checks count as `checks`. */
export function tally(exchanges: Exchange[], timelines: Timeline[], phase: Phase, boundMs: number) {
  const within = (at: number) => at >= phase.from && at < phase.to;
  const kinds = { boundedSingle: 0, boundedBatched: 0, strongSingle: 0, strongBatched: 0 };
  const unanswered: Record<string, number> = {};
  const examples = [];
  const underFault = { sent: 0, answered: 0 };
  let [checks, violations, worstStalenessMs] = [0, 0, 0];

  for (const { replica, strong, sent, received, keys, replies } of exchanges) {
    if (!within(sent)) continue;
    const kind = `${strong ? 'strong' : 'bounded'}${keys.length === 1 ? 'Single' : 'Batched'}` as const;
    for (const [index, key] of keys.entries()) {
      const state = replies[index]!;
      if (sent < phase.recoveredAt) underFault.sent++;
      if (typeof state !== 'string') {
        unanswered[state.error] = (unanswered[state.error] ?? 0) + 1;
        continue;
      }
      if (sent < phase.recoveredAt) underFault.answered++;
      checks++;
      kinds[kind]++;
      const { stalenessMs, violation } = judge(timelines[key]!, { state, sent, received, strong }, boundMs);
      worstStalenessMs = Math.max(worstStalenessMs, stalenessMs);
      if (violation && ++violations <= EXAMPLES) {
        const writes = timelines[key]!.filter((write) => write.sent <= received).slice(-2);
        examples.push({ replica, key, strong, state, sent, received, stalenessMs, writes });
      }
    }
  }

  return {
    checks,
    kinds,
    writes: timelines.flat().filter(({ acknowledged }) => within(acknowledged)).length,
    violations,
    worstStalenessMs,
    availability: underFault.sent === 0 ? 0 : underFault.answered / underFault.sent,
    unanswered,
    examples,
  };
}

export type Tally = ReturnType<typeof tally>;
