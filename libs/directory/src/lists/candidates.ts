/** Every id up to `next` that may belong in a list, in the list's order. Some of them may not belong. */
export interface Candidates {
  readonly ids: readonly string[];
  /** Null when there is nothing further. */
  readonly next: string | null;
}

export function toCandidates(ids: readonly string[], { limit }: { readonly limit: number }): Candidates {
  return { ids, next: ids.length === limit ? (ids.at(-1) ?? null) : null };
}
