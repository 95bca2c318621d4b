import type { Value } from './values.js';

export interface Frame {
  /** As JSON. */
  readonly variables: Readonly<Record<string, unknown>>;
  /** The values of bound variables, outermost first. */
  readonly slots: Value[];
  /** The values of the subexpressions that were worked out beforehand. Undefined is an error. */
  readonly given: readonly (Value | undefined)[];
}

/** Throws for an error, and must be run by `metered`. */
export type Program = (frame: Frame) => Value;
