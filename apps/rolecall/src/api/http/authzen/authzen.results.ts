import { codeOfStatus } from '#operations';
import type { Counted } from '../../../telemetry/metrics.js';

interface Evaluated {
  readonly decision: boolean;
  readonly context?: { readonly error?: { readonly status: number } };
}

/** From the answer, which also has the denials that never reached the policy. */
export function countOf(answer: object): Counted {
  if (!('evaluations' in answer)) return (answer as Evaluated).decision;
  return (answer.evaluations as readonly Evaluated[]).map(({ decision, context }) => {
    const status = context?.error?.status;
    if (status === undefined) return { allowed: decision };
    return { allowed: false, error: { code: codeOfStatus(status) ?? 'internal' } };
  });
}
