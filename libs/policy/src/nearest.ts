import { distance } from 'fastest-levenshtein';

const MAX_LENGTH = 300;
/** Two texts up to this long are compared in one pass, and longer ones in as many as they have such parts. */
const SHORT = 32;
const MAX_LONG_COMPARISONS = 500;

/** What is left without the beginning and the end that both share, which leaves their distance the same. */
function differingParts(a: string, b: string): [string, string] {
  const shorter = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < shorter && a.charCodeAt(head) === b.charCodeAt(head)) head++;
  while (head + tail < shorter && a.charCodeAt(a.length - 1 - tail) === b.charCodeAt(b.length - 1 - tail)) tail++;
  return [a.slice(head, a.length - tail), b.slice(head, b.length - tail)];
}

/** The candidate that `name` is most likely a slip for, if any is close enough to be worth suggesting. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > MAX_LENGTH) return undefined;
  const folded = name.toLowerCase();
  let best: string | undefined;
  let bound = Math.max(2, Math.floor(name.length / 2)) + 1;
  let longComparisons = 0;
  for (const candidate of candidates) {
    if (candidate === name) return candidate;
    if (Math.abs(candidate.length - name.length) >= bound) continue;
    const [a, b] = differingParts(folded, candidate.toLowerCase());
    // A slip seldom leaves a long part that differs, so little is lost by giving up on those.
    if (a.length > SHORT && b.length > SHORT && ++longComparisons > MAX_LONG_COMPARISONS) continue;
    const edits = distance(a, b);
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
