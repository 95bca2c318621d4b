import type { Exchange } from './checkers.js';
import { asFiltered } from './filters.js';
import { judge, type Timeline } from './history.js';
import { isDocument } from './keys.js';

/** From one fault's injection to the next. A check belongs to the phase in which it was sent. */
export interface Phase {
  from: number;
  /** When the replicas had recovered. Availability is counted until then, so that healthy time does not dilute it. */
  recoveredAt: number;
  to: number;
}

const EXAMPLES = 3;

export type Counts = Record<string, number>;

export const addTo = (counts: Counts, name: string, amount = 1) => void (counts[name] = (counts[name] ?? 0) + amount);

/** Judges every answer of a phase. Only answered checks count as `checks`, and a filter that was run counts as one. */
export function tally(exchanges: Exchange[], timelines: Timeline[], phase: Phase, boundMs: number) {
  const within = (at: number) => at >= phase.from && at < phase.to;
  const kinds = {
    boundedSingle: 0,
    boundedBatched: 0,
    strongSingle: 0,
    strongBatched: 0,
    boundedFilter: 0,
    strongFilter: 0,
  };
  /** The answers about documents, by the last write that was acknowledged before the request. */
  const documents = { checks: {} as Counts, filters: {} as Counts };
  const unanswered: Counts = {};
  const examples = [];
  const underFault = { sent: 0, answered: 0 };
  let [checks, violations, worstStalenessMs] = [0, 0, 0];

  for (const { replica, strong, isFilter, sent, received, keys, replies } of exchanges) {
    if (!within(sent)) continue;
    const kind =
      `${strong ? 'strong' : 'bounded'}${isFilter ? 'Filter' : keys.length === 1 ? 'Single' : 'Batched'}` as const;
    for (const [index, key] of keys.entries()) {
      const state = replies[index]!;
      if (sent < phase.recoveredAt) underFault.sent++;
      if (typeof state !== 'string') {
        addTo(unanswered, state.error);
        continue;
      }
      if (sent < phase.recoveredAt) underFault.answered++;
      checks++;
      kinds[kind]++;
      const timeline = isFilter ? asFiltered(timelines[key]!) : timelines[key]!;
      const after = timeline.findLast(({ acknowledged }) => acknowledged < sent)!.name ?? 'no write';
      if (isDocument(key)) addTo(documents[isFilter ? 'filters' : 'checks'], after);
      const { stalenessMs, violation } = judge(timeline, { state, sent, received, strong }, boundMs);
      worstStalenessMs = Math.max(worstStalenessMs, stalenessMs);
      if (violation && ++violations <= EXAMPLES) {
        const writes = timeline.filter((write) => write.sent <= received).slice(-2);
        examples.push({ replica, key, strong, isFilter, after, state, sent, received, stalenessMs, writes });
      }
    }
  }

  return {
    checks,
    kinds,
    documents,
    writes: timelines.flat().filter(({ acknowledged }) => within(acknowledged)).length,
    violations,
    worstStalenessMs,
    availability: underFault.sent === 0 ? 0 : underFault.answered / underFault.sent,
    unanswered,
    examples,
  };
}

export type Tally = ReturnType<typeof tally>;
