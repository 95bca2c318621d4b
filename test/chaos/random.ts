import { createHash } from 'node:crypto';

/** Gives a whole number from 0 up to, but not including, `limit`. */
export type Random = (limit: number) => number;

/** Each name has a sequence of its own, so that timing does not change what one writer or checker draws. */
export function seeded(seed: number, name: string): Random {
  let draws = 0;
  return (limit) => createHash('sha256').update(`${seed} ${name} ${draws++}`).digest().readUInt32BE() % limit;
}
