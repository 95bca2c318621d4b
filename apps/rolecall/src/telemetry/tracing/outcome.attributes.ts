import type { Attributes } from '@opentelemetry/api';

interface Answer {
  allowed?: unknown;
  /** AuthZEN's word for it. */
  decision?: unknown;
  reason?: unknown;
  stale?: unknown;
  context?: { reason?: unknown; stale?: unknown };
  results?: unknown;
  evaluations?: unknown;
}

const decisionOf = (answer: Answer): unknown => answer.allowed ?? answer.decision;

/** Picks the decision alone, so that nothing a caller sent can reach a span. */
export function outcomeAttributes(answer: Answer): Attributes {
  const allowed = decisionOf(answer);
  if (typeof allowed === 'boolean') {
    const { reason, stale } = answer.context ?? answer;
    return {
      'rolecall.allowed': allowed,
      ...(typeof reason === 'string' && { 'rolecall.reason': reason }),
      ...(stale === true && { 'rolecall.stale': true }),
    };
  }
  const items = answer.results ?? answer.evaluations;
  if (!Array.isArray(items)) return {};
  const decisions = (items as Answer[]).map(decisionOf).filter((decision) => decision !== undefined);
  if (decisions.length === 0) return {};
  return { 'rolecall.batch.size': decisions.length, 'rolecall.batch.allowed': decisions.filter(Boolean).length };
}
