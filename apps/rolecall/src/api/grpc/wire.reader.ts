// Kept to fail closed: protobufjs's reader replaces invalid UTF-8, and cuts short a string or a varint that is too long.
import { isUtf8 } from 'node:buffer';
import { RolecallError } from '#operations';

export const VARINT = 0;
export const FIXED_64 = 1;
export const DELIMITED = 2;

export const tagOf = (field: number, wireType: number): number => field * 8 + wireType;

export function malformed(cause: string): RolecallError {
  return new RolecallError('invalid_request', `The request is not a valid protobuf message: ${cause}.`);
}

/** Reads protobuf's wire format, and never past the end of the message that it is in. */
export class WireReader {
  /** Set on reading a Value that JSON cannot hold. A later record may yet replace it. */
  sawNonJson = false;

  private position = 0;
  private end: number;
  /** Whether the last varint had a bit set above its lowest 32. */
  private wide = false;

  constructor(private readonly source: Buffer) {
    this.end = source.length;
  }

  get hasMore(): boolean {
    return this.position < this.end;
  }

  /** A tag or a length. Dropping its high bits would turn it into another. */
  uint32(): number {
    const value = this.int32();
    if (this.wide) throw malformed('a tag or a length has more than 32 bits');
    return value >>> 0;
  }

  /** The lowest 32 bits of a varint, which may be padded with zeros to any length up to ten bytes. */
  int32(): number {
    this.wide = false;
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.source[this.advance(1)] ?? 0;
      if (shift === 63 && byte > 1) throw malformed('a varint has more than 64 bits');
      const bits = byte & 0x7f;
      if (shift < 32) value |= bits << shift;
      if (shift >= 28 && bits > (shift === 28 ? 0x0f : 0)) this.wide = true;
      if (byte < 0x80) return value;
    }
  }

  bool(): boolean {
    return this.int32() !== 0 || this.wide;
  }

  double(): number {
    return this.source.readDoubleLE(this.advance(8));
  }

  string(): string {
    const start = this.advance(this.uint32());
    const text = this.source.toString('utf8', start, this.position);
    if (text.includes('\uFFFD') && !isUtf8(this.source.subarray(start, this.position))) {
      throw malformed('a string is not UTF-8');
    }
    return text;
  }

  /** Runs `read` with the reader confined to the embedded message that comes next. */
  embedded<Result>(read: () => Result): Result {
    const outer = this.end;
    const start = this.advance(this.uint32());
    this.end = this.position;
    this.position = start;
    const result = read();
    this.position = this.end;
    this.end = outer;
    return result;
  }

  /** Passes over so many bytes, and returns where they start. */
  private advance(bytes: number): number {
    const start = this.position;
    if (start + bytes > this.end) throw malformed('it ends in the middle of a field');
    this.position += bytes;
    return start;
  }
}
