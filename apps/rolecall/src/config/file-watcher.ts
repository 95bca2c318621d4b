import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { readDocument } from './read-document.js';
import { StartError } from './start.error.js';

/** A half-written file can be valid and lack its last lines, so a file must stay the same this long to be taken. */
export const SETTLE_MS = 300;

export type Content = Buffer | Error;

export interface Reading {
  readonly content: Content;
  /** Tells a file that was left alone from one that is written over and over with the same beginning. */
  readonly changedAt: number;
}

/**
 * Hands over the contents of some files once they have changed and all have settled. It polls the content: file
 * events miss symlink swaps and network mounts, and timestamps miss a second write within their resolution.
 */
export class FileWatcher {
  #seen: { readonly readings: readonly Reading[]; readonly since: number } | undefined;
  #closed = false;

  constructor(
    private readonly paths: readonly string[],
    private readonly pollMs: number,
    private readonly take: (contents: readonly Content[]) => void,
    /** The contents last acted on, good or bad, so that each is loaded and logged once. */
    private taken?: readonly Content[],
  ) {}

  start(): void {
    void this.#follow();
  }

  /** Hands the files over even if they have not changed. They must still have settled. */
  reload(): void {
    this.taken = undefined;
  }

  close(): void {
    this.#closed = true;
  }

  async #follow(): Promise<void> {
    for (;;) {
      const startedAt = performance.now();
      const readings = await Promise.all(this.paths.map(read));
      if (this.#closed) return;
      if (!this.#seen || !allSame(this.#seen.readings, readings, isSameReading))
        this.#seen = { readings, since: performance.now() };
      else if (startedAt - this.#seen.since >= SETTLE_MS) this.#offer(readings.map(({ content }) => content));
      await sleep(this.pollMs, undefined, { ref: false });
    }
  }

  #offer(contents: readonly Content[]): void {
    if (this.taken && allSame(this.taken, contents, isSameContent)) return;
    this.taken = contents;
    this.take(contents);
  }
}

function allSame<Item>(a: readonly Item[], b: readonly Item[], isSame: (a: Item, b: Item) => boolean): boolean {
  return a.every((item, index) => isSame(item, b[index] as Item));
}

export async function read(path: string): Promise<Reading> {
  try {
    // Opening a pipe would wait for ever. If there is nothing to look at, readDocument says why.
    const before = await stat(path).catch(() => undefined);
    if (before && !before.isFile()) throw new StartError(`Cannot read ${path}: it is not a regular file.`);
    const content = await readDocument(path);
    return { content, changedAt: (await stat(path)).ctimeMs };
  } catch (error) {
    return { content: error as Error, changedAt: 0 };
  }
}

export function isSameReading(a: Reading, b: Reading): boolean {
  return a.changedAt === b.changedAt && isSameContent(a.content, b.content);
}

function isSameContent(a: Content, b: Content): boolean {
  if (Buffer.isBuffer(a)) return Buffer.isBuffer(b) && a.equals(b);
  return !Buffer.isBuffer(b) && a.message === b.message;
}
