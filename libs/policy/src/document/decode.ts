import { START, type Position } from './document.error.js';
import type { Problems } from './problems.js';

export const MAX_DOCUMENT_BYTES = 1024 * 1024;

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** The text of a file as people save it, without a byte order mark and with `\n` line ends. */
export function decodeText(content: Uint8Array | string, problems: Problems): string {
  if (content.length > MAX_DOCUMENT_BYTES || Buffer.byteLength(content) > MAX_DOCUMENT_BYTES) {
    problems.fail(START, 'The file is larger than the limit of 1 MiB.');
  }
  const text = normalize(typeof content === 'string' ? content : decodeBytes(content, problems));
  const nul = text.indexOf('\0');
  if (nul >= 0) problems.fail(endOf(text.slice(0, nul)), 'The file holds a NUL character. Save it as UTF-8 text.');
  return text;
}

function decodeBytes(bytes: Uint8Array, problems: Problems): string {
  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lossy = normalize(new TextDecoder(encoding).decode(bytes));
    const at = endOf(lossy.slice(0, lossy.indexOf('\uFFFD')));
    return problems.fail(at, `The file is not valid ${encoding.toUpperCase()}. Save it as UTF-8.`);
  }
}

/** Without a byte order mark, YAML's own rule applies: the first character is ASCII, so its zero byte tells. */
function detectEncoding([first, second]: Uint8Array): Encoding {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== undefined)) return 'utf-16be';
  return 'utf-8';
}

function normalize(text: string): string {
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

function endOf(text: string): Position {
  return { line: text.split('\n').length, column: text.length - text.lastIndexOf('\n') };
}
