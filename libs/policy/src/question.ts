import type { Facts } from './facts.js';

export interface Question {
  readonly permission: string;
  /** The facts that the permission set was resolved from. */
  readonly facts: Facts;
  /** Another user's facts, in the same organization. */
  readonly target?: { readonly id: string; readonly facts: Facts };
  readonly subjectProperties?: Record<string, unknown>;
  readonly resource?: { readonly type?: string; readonly id?: string; readonly properties?: Record<string, unknown> };
  readonly action?: { readonly name?: string; readonly properties?: Record<string, unknown> };
  readonly context?: Record<string, unknown>;
}
