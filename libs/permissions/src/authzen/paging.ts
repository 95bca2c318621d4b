import { createHash, type Hash } from 'node:crypto';
import { RolecallError } from '#operations';
import type { Steps } from '#policy';
import type { Effort } from '../effort/effort.js';
import { decodeCursor, encodeCursor } from '../lists/cursor.js';
import type { Page, PageRequest } from '../messages.js';
import type { Paged } from './requests.js';

export interface SearchResults {
  /** The specification asks for this first, so that a reader of a long answer sees it early. */
  readonly page?: { readonly next_token: string };
  readonly results: readonly object[];
}

/** What a token holds. It has the limit because the specification's own example does not repeat that. */
interface Place {
  readonly limit?: number;
  readonly cursor?: string;
}

export function badToken(): RolecallError {
  return new RolecallError('invalid_request', 'page.token is not a next_token of this search. Start again without it.');
}

/** One page of a search. A token holds only for the same `question`, in whatever order its keys are written. */
export async function pageOf(
  { page }: Paged,
  question: object,
  effort: Effort,
  find: (page: PageRequest) => Promise<Page<object>>,
): Promise<SearchResults> {
  let digest: Promise<string> | undefined;
  const scope = (): Promise<string> => (digest ??= digestOf(question, effort));
  if (page?.token && page.limit === 0) {
    throw new RolecallError('invalid_request', 'page.limit must be at least 1 to go on from a page.token.');
  }
  const from = page?.token ? readToken(await scope(), page.token) : {};
  const limit = page?.limit ?? from.limit;

  // A page of none still tells whether there is more.
  const { data, nextCursor } = await find({ cursor: from.cursor, limit: limit === 0 ? 1 : limit });
  const results = limit === 0 ? [] : data;
  if (nextCursor === null && results.length === data.length) {
    return { ...(page && { page: { next_token: '' } }), results };
  }
  const next: Place = limit === 0 ? {} : { limit, cursor: nextCursor ?? undefined };
  return { page: { next_token: encodeCursor([await scope()], JSON.stringify(next)) }, results };
}

function readToken(scope: string, token: string): Place {
  try {
    const { limit, cursor } = JSON.parse(decodeCursor([scope], token) ?? '') as Record<string, unknown>;
    const isLimit = limit === undefined || (typeof limit === 'number' && Number.isInteger(limit) && limit > 0);
    if (isLimit && (cursor === undefined || typeof cursor === 'string')) return { limit, cursor };
  } catch {
    // Refused below, in AuthZEN's words.
  }
  throw badToken();
}

async function digestOf(question: object, effort: Effort): Promise<string> {
  const hash = createHash('sha256');
  await effort.run(feed(hash, question));
  return hash.digest('base64url');
}

function* feed(hash: Hash, value: unknown): Steps<void> {
  yield;
  if (typeof value !== 'object' || value === null) {
    hash.update(`${JSON.stringify(value)},`);
  } else if (Array.isArray(value)) {
    hash.update(`[${value.length},`);
    for (const item of value) yield* feed(hash, item);
  } else {
    const keys = Object.keys(value).sort();
    hash.update(`{${JSON.stringify(keys)}`);
    for (const key of keys) yield* feed(hash, (value as Record<string, unknown>)[key]);
  }
}
