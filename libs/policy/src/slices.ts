/** Work that may pause at each `yield`. Whatever lies between two of them must be short. */
export type Steps<Result> = Generator<undefined, Result, undefined>;

const SLICE_MS = 5;

/** One of these resumes in each turn of the event loop, so a turn is no longer for many long jobs than for one. */
const paused: (() => void)[] = [];

function resumeNext(): void {
  paused.shift()?.();
  if (paused.length > 0) setImmediate(resumeNext);
}

function pause(): Promise<void> {
  return new Promise((resume) => {
    if (paused.push(resume) === 1) setImmediate(resumeNext);
  });
}

export function atOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** Takes steps until the work is done or a slice of time has passed. */
export function runSlice<Result>(steps: Steps<Result>): IteratorResult<undefined, Result> {
  const end = performance.now() + SLICE_MS;
  for (;;) {
    const step = steps.next();
    if (step.done || performance.now() >= end) return step;
  }
}

/** Lets the event loop turn between slices. Work that fits in one slice never waits. */
export async function inSlices<Result>(steps: Steps<Result>, signal?: AbortSignal): Promise<Result> {
  for (;;) {
    signal?.throwIfAborted();
    const step = runSlice(steps);
    if (step.done) return step.value;
    await pause();
  }
}

/** `map`, with a step for each item. */
function* mapSteps<Item, Result>(items: Iterable<Item>, work: (item: Item) => Result): Steps<Result[]> {
  const results: Result[] = [];
  for (const item of items) {
    if (results.length > 0) yield;
    results.push(work(item));
  }
  return results;
}

export function mapInSlices<Item, Result>(items: Iterable<Item>, work: (item: Item) => Result): Promise<Result[]> {
  return inSlices(mapSteps(items, work));
}
