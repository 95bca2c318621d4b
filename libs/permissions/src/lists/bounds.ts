/** How much one request may do. A request that runs out gives a short page with a cursor. */
export interface ListBounds {
  /** Batches of candidates that are fetched and decided. */
  readonly rounds: number;
  /** Candidates in each batch after the first, unless the page is larger. */
  readonly batch: number;
  /** Members that the first statement may pass over in search of candidates, and the most that any may. */
  readonly firstWindow: number;
  readonly window: number;
  /** A subtree up to this size is walked at once; a larger one only when trying every organization finds too few. */
  readonly smallTree: number;
  /** A subtree past this size is never walked. */
  readonly largeTree: number;
}

export const LIST_BOUNDS: ListBounds = {
  rounds: 10,
  batch: 250,
  firstWindow: 1000,
  window: 50_000,
  smallTree: 2000,
  largeTree: 200_000,
};
