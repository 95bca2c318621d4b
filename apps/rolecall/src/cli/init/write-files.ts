import { randomUUID } from 'node:crypto';
import type { Stats } from 'node:fs';
import { lstat, open, readFile, readlink, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';

export interface NewFile {
  readonly path: string;
  readonly bytes: Buffer;
  readonly mode?: number;
  /** The file whose mode and owner it takes. */
  readonly like?: Stats;
}

const exists = (path: string): Promise<boolean> =>
  lstat(path).then(
    () => true,
    () => false,
  );

export async function requireFiles(paths: readonly string[]): Promise<void> {
  for (const path of paths) {
    const found = await stat(path).catch(() => undefined);
    if (!found || found.isFile()) continue;
    const kind = found.isDirectory() ? 'a folder' : 'not an ordinary file';
    throw new Error(`${path} is ${kind}, so nothing was written. Run this somewhere else.`);
  }
}

export async function requireAbsent(paths: readonly string[]): Promise<void> {
  const existing: string[] = [];
  for (const path of paths) if (await exists(path)) existing.push(path);
  if (existing.length === 0) return;
  throw new Error(
    `Nothing was written, as this folder already has ${existing.join(', ')}. Use another folder, or --force, which ` +
      'keeps a copy of each file that it replaces and makes new API keys.',
  );
}

/** The file that `path` leads to through any links, as it is now. One that is not there yet is empty and private. */
export async function readTarget(path: string): Promise<NewFile> {
  try {
    return { path: await realpath(path), like: await stat(path), bytes: await readFile(path) };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    const link = await readlink(path).catch(() => undefined);
    if (link === undefined) return { path, bytes: Buffer.alloc(0), mode: 0o600 };
    return readTarget(resolve(await realpath(dirname(path)), link));
  }
}

/** A copy, under a free name, of what writing this file would lose. */
export async function backupFor({ path, bytes }: NewFile): Promise<NewFile | undefined> {
  const old = await readTarget(path);
  if (old.bytes.length === 0 || old.bytes.equals(bytes)) return undefined;
  return { path: await freeName(`${path}.bak`), bytes: old.bytes, mode: old.like?.mode };
}

/** `stem`, or else `stem` with the first number that makes it free. */
export async function freeName(stem: string): Promise<string> {
  for (let count = 1; ; count++) {
    const name = `${stem}${count === 1 ? '' : count}`;
    if (!(await exists(name))) return name;
  }
}

/** All are on the disk before any takes an old one's place, which it does in one step. */
export async function writeFiles(files: readonly NewFile[]): Promise<void> {
  const made: { draft: string; path: string }[] = [];
  let replacing = false;
  try {
    for (const { path, bytes, mode, like } of files) {
      const draft = (await exists(path)) ? `${path}.${randomUUID()}` : path;
      const handle = await open(draft, 'wx', like ? 0o600 : mode);
      made.push({ draft, path });
      try {
        await handle.writeFile(bytes);
        if (like) await handle.chown(like.uid, like.gid).then(() => handle.chmod(like.mode));
        await handle.sync();
      } finally {
        await handle.close();
      }
    }
    replacing = true;
    for (const { draft, path } of made) if (draft !== path) await rename(draft, path);
  } catch (cause) {
    // Once a file may have been replaced, its copy must stay.
    const unwanted = made.filter(({ draft, path }) => !replacing || draft !== path);
    await Promise.all(unwanted.map(({ draft }) => rm(draft, { force: true })));
    throw new Error(`Cannot write in this folder (${(cause as Error).message}). Run this where you may.`, { cause });
  }
}
