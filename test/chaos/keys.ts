import { DOCUMENT } from './documents.js';
import { GRANTED } from './kind.js';
import { MEMBER } from './members.js';

/** One key in this many is about a document, so every batch mixes the two kinds. */
export const DOCUMENT_EVERY = 3;

export const isDocument = (key: number) => key % DOCUMENT_EVERY === 0;
export const kindOf = (key: number) => (isDocument(key) ? DOCUMENT : MEMBER);

/** A decision whose `allowed` contradicts its reason gets a state that no key is ever in. */
export function stateOf({ allowed, reason }: { allowed?: boolean; reason?: string }): string {
  return allowed === (reason === GRANTED) ? String(reason) : `allowed: ${allowed}, reason: ${reason}`;
}
