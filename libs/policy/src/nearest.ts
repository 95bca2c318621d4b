import { distance } from 'fastest-levenshtein';

const MAX_LENGTH = 300;

/** The candidate that `name` is most likely a slip for, if any is close enough to be worth suggesting. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > MAX_LENGTH) return undefined;
  const folded = name.toLowerCase();
  let best: string | undefined;
  let bound = Math.max(2, Math.floor(name.length / 2)) + 1;
  for (const candidate of candidates) {
    if (candidate === name) return candidate;
    if (Math.abs(candidate.length - name.length) >= bound) continue;
    const edits = distance(folded, candidate.toLowerCase());
    if (edits < bound) [best, bound] = [candidate, edits];
  }
  return best;
}

/** A sentence to append to a message, or nothing. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const match = nearest(name, candidates);
  return match === undefined ? '' : ` Did you mean ${quote(match)}?`;
}

/** Someone's text, made short and single-line for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}
