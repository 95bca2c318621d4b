import { stat } from 'node:fs/promises';
import type { Logger } from 'pino';
import { MAX_DOCUMENT_BYTES } from '#policy';
import { decodeText } from './decode-text.js';
import { type Content, FileWatcher } from './file-watcher.js';

const POLL_MS = 400;

export interface FollowedSecrets {
  /** For the log, in the plural: "API keys". */
  readonly what: string;
  readonly paths: readonly string[];
  /** Puts the files' texts in force and says whether that changed anything, or throws and changes nothing. */
  readonly apply: (texts: string[]) => boolean;
}

/** Keeps secrets in step with their files. A pipe can be read only once, so it is not followed. */
export async function followSecrets(
  { what, paths, apply }: FollowedSecrets,
  log: Logger,
): Promise<FileWatcher | undefined> {
  const stats = await Promise.all(paths.map((path) => stat(path).catch(() => undefined)));
  if (stats.some((each) => each && !each.isFile())) return undefined;

  // The first reading catches a change made during the start, and is otherwise no news.
  let first = true;
  const watcher = new FileWatcher(paths, POLL_MS, (contents) => {
    try {
      if (apply(contents.map(textOf)) || !first) log.info({ paths }, `Reloaded the ${what}`);
    } catch (error) {
      const mistakes = (error as Error).message.split('\n');
      log.error({ paths, mistakes }, `The new ${what} cannot be used, so the previous ones stay in force`);
    }
    first = false;
  });
  watcher.start();
  return watcher;
}

function textOf(content: Content): string {
  if (content instanceof Error) throw content;
  if (content.length > MAX_DOCUMENT_BYTES) throw new Error(`A file is larger than ${MAX_DOCUMENT_BYTES} bytes.`);
  return decodeText(content).trimEnd();
}
