import type { Candidates } from '#directory';

/** One list, as one request sees it. */
export interface Listing<Item> {
  /** At most `limit` candidates past `after`. `round` counts the calls from 0. */
  candidates(after: string | undefined, limit: number, round: number): Promise<Candidates>;
  /** The item of each candidate, in order; null for one that does not belong. Fewer if the request may do no more. */
  items(ids: readonly string[]): Promise<(Item | null)[]>;
}

export interface FilledPage<Item> {
  readonly data: Item[];
  /** Everything up to this id has been listed or ruled out. Null at the end of the list. */
  readonly next: string | null;
}

/** Looks for one item more than the page holds, so that a last page which is full has no cursor. */
export async function fillPage<Item>(
  listing: Listing<Item>,
  { after, limit }: { after: string | undefined; limit: number },
  { rounds, batch }: { rounds: number; batch: number },
): Promise<FilledPage<Item>> {
  const data: Item[] = [];
  let through = after;
  for (let round = 0; round < rounds; round++) {
    const { ids, next } = await listing.candidates(through, Math.max(limit + 1, round === 0 ? 0 : batch), round);
    const items = ids.length === 0 ? [] : await listing.items(ids);
    for (const [index, item] of items.entries()) {
      if (item !== null && data.length === limit) return { data, next: through ?? null };
      if (item !== null) data.push(item);
      through = ids[index];
    }
    if (items.length < ids.length) break;
    if (next === null) return { data, next };
    through = next;
  }
  return { data, next: through ?? null };
}
