import { randomUUID } from 'node:crypto';
import { lstat, rename, rm, writeFile } from 'node:fs/promises';

export interface NewFile {
  readonly path: string;
  readonly text: string;
  readonly mode?: number;
}

export async function requireWritable(paths: readonly string[], force: boolean): Promise<void> {
  const existing: string[] = [];
  for (const path of paths) {
    const found = await lstat(path).catch(() => undefined);
    if (found?.isDirectory()) throw new Error(`${path} is a folder, so nothing was written. Run this somewhere else.`);
    if (found) existing.push(path);
  }
  if (force || existing.length === 0) return;
  throw new Error(
    `Nothing was written, as this folder already has ${existing.join(', ')}. Use another folder, or --force to overwrite.`,
  );
}

/** Each file is made anew, so a replaced one keeps neither its old mode nor a link to some other file. */
export async function writeFiles(files: readonly NewFile[], force: boolean): Promise<void> {
  const made: { draft: string; path: string }[] = [];
  try {
    for (const { path, text, mode } of files) {
      const draft = force ? `${path}.${randomUUID()}` : path;
      await writeFile(draft, text, { flag: 'wx', mode });
      made.push({ draft, path });
    }
    if (force) for (const { draft, path } of made) await rename(draft, path);
  } catch (cause) {
    await Promise.all(made.map(({ draft }) => rm(draft, { force: true })));
    throw new Error(`Cannot write in this folder (${(cause as Error).message}). Run this where you may.`, { cause });
  }
}
