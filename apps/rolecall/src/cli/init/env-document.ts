import { isDeepStrictEqual, parseEnv } from 'node:util';
import { parseEnvFile } from '../../config/env-file.js';

/** What stands up to `=`, the name, the spaces after `=`, and the value. Only a quoted one may span lines. */
const ASSIGNMENT =
  /^((?:\uFEFF|\xEF\xBB\xBF)?[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*=)([ \t]*)("(?:\\"|[^"])*"|'[^']*'|`[^`]*`|(?:[^#\r\n]*[^#\r\n \t])?)/gm;

/** The format has no escapes, so this takes the first quotes that give the value back. */
function quoted(name: string, value: string): string {
  const marks = /^[\w.,:/@-]+$/.test(value) ? [''] : ["'", '"', '`'];
  const text = marks.map((mark) => `${mark}${value}${mark}`).find((it) => parseEnv(`${name}=${it}`)[name] === value);
  if (text === undefined) throw new Error(`${name} cannot be written to .env. Percent-encode the quotes in it.`);
  return text;
}

type Variables = Readonly<Record<string, string>>;

const refusal = (why: string): Error => new Error(`Nothing was written, as .env ${why}, then run this again.`);

/** A `.env` in which some values can be set while every other byte stays as it is. */
export class EnvDocument {
  /** As Rolecall reads them. */
  readonly values: Readonly<Record<string, string | undefined>>;
  /** One character for each code unit, so that even bytes which are not valid text come back. */
  private readonly text: string;
  private readonly mark: string;

  constructor(bytes: Buffer) {
    this.mark = bytes.toString('hex', 0, 2);
    const wide = this.isWide() && bytes.length % 2 === 0;
    this.text = wide ? this.inOrder(bytes).toString('utf16le') : bytes.toString('latin1');
    if (this.text.includes('\0')) throw refusal('is neither UTF-8 nor UTF-16 with a byte order mark. Save it as UTF-8');
    this.values = parseEnvFile(bytes);
  }

  /** The variables that are set only between the line `heading` and the variable `last`, with nothing else between. */
  namesUnder(heading: string, last: string): string[] {
    const lines = this.text.split(/\r\n|\r|\n/).filter((line) => line.trim() !== '');
    const start = lines.lastIndexOf(heading);
    const names = lines.slice(start + 1).map((line) => /^(\w+)=/.exec(line)?.[1] ?? '');
    const block = names.slice(0, names.indexOf(last) + 1);
    if (start < 0 || block.includes('')) return [];
    const all = [...this.text.matchAll(ASSIGNMENT)].map(([, , name]) => name);
    return block.filter((name) => all.indexOf(name) === all.lastIndexOf(name));
  }

  /**
   * Each of `edits` that the file has gets its value in the assignment that counts, which is the last. The others, and
   * all of `additions`, go at the end, under `heading`.
   */
  with(edits: Variables, additions: Variables, heading: string): Buffer {
    const changes = { ...additions, ...edits };
    const missing = new Map(Object.entries(changes));
    const last = new Map([...this.text.matchAll(ASSIGNMENT)].map((match) => [match[2], match.index]));
    let text = this.text.replace(
      ASSIGNMENT,
      (whole, start: string, name: string, gap: string, old: string, at: number) => {
        const value = Object.hasOwn(edits, name) && last.get(name) === at ? edits[name] : undefined;
        if (value === undefined) return whole;
        missing.delete(name);
        // Some readers take a `#` for a comment only after a space.
        const space = this.text[at + whole.length] === '#' ? ' ' : '';
        const written = this.units(quoted(name, value));
        return old === '' ? start + written + (gap || space) : start + gap + written + space;
      },
    );
    if (missing.size > 0) {
      const end = /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
      const gap = text === '' ? [] : /[\r\n]$/.test(text) ? [''] : ['', ''];
      const lines = [...missing].map(([name, value]) => `${name}=${quoted(name, value)}`);
      text += this.units([...gap, heading, ...lines, ''].join(end));
    }
    const bytes = this.isWide() ? this.inOrder(Buffer.from(text, 'utf16le')) : Buffer.from(text, 'latin1');
    if (isDeepStrictEqual({ ...parseEnvFile(bytes) }, { ...this.values, ...changes })) return bytes;
    throw refusal("would not read the same with Rolecall's lines. Look for an open quote or a line without `=`");
  }

  private isWide(): boolean {
    return this.mark === 'fffe' || this.mark === 'feff';
  }

  private inOrder(bytes: Buffer): Buffer {
    return this.mark === 'feff' ? Buffer.from(bytes).swap16() : bytes;
  }

  private units(text: string): string {
    return this.isWide() ? text : Buffer.from(text).toString('latin1');
  }
}
