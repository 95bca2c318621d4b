import { ERROR_STATUS, type ErrorCode } from '#permissions';

interface Evaluated {
  readonly decision: boolean;
  readonly context?: { readonly error?: { readonly status: number } };
}

export type Evaluations = Evaluated | { readonly evaluations: readonly Evaluated[] };

const CODES = Object.keys(ERROR_STATUS) as ErrorCode[];

/** An AuthZEN decision as the metrics count a batch's item. */
export function toResult({ decision, context }: Evaluated): { allowed: boolean; error?: { code: ErrorCode } } {
  const status = context?.error?.status;
  if (status === undefined) return { allowed: decision };
  return { allowed: false, error: { code: CODES.find((code) => ERROR_STATUS[code] === status) ?? 'internal' } };
}
