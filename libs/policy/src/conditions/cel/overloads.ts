import type { Value } from './values.js';

/** Its parameters have the types that its signature names, the receiver's first. */
export type Implementation = (...values: never[]) => Value;

/** By signature: `int(string)`, `string.size()` or `+(int, int)`. */
export type Overloads = Readonly<Record<string, Implementation>>;
