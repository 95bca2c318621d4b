import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { MAX_DOCUMENT_BYTES } from '#policy';
import { StartError } from './start.error.js';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'this user may not read it',
};

/** Reads just past the size limit, so that the parser refuses a huge file without all of it being loaded. */
export async function readDocument(path: string): Promise<Buffer> {
  try {
    return await buffer(createReadStream(path, { end: MAX_DOCUMENT_BYTES }));
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    throw new StartError(`Cannot read ${path}: ${CAUSES[code] ?? message}. Check the path.`, { cause });
  }
}
