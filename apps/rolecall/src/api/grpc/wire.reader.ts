import { isUtf8 } from 'node:buffer';
import protobuf from 'protobufjs';
import { RolecallError } from '#permissions';

export const VARINT = 0;
export const FIXED_64 = 1;
export const DELIMITED = 2;

export const tagOf = (field: number, wireType: number): number => field * 8 + wireType;

export function malformed(cause: string): RolecallError {
  return new RolecallError('invalid_request', `The request is not a valid protobuf message: ${cause}.`);
}

/**
 * protobufjs's own reader replaces invalid UTF-8 and cuts short a string that overruns its message.
 * Either would turn the id that was sent into another.
 */
export class WireReader extends protobuf.Reader {
  constructor(private readonly source: Buffer) {
    super(source);
  }

  get hasMore(): boolean {
    return this.pos < this.len;
  }

  override string(): string {
    const end = this.endOfField();
    const text = this.source.toString('utf8', this.pos, end);
    if (text.includes('\uFFFD') && !isUtf8(this.source.subarray(this.pos, end))) {
      throw malformed('a string is not UTF-8');
    }
    this.pos = end;
    return text;
  }

  /** Runs `read` with the reader confined to the embedded message that comes next. */
  embedded<Result>(read: () => Result): Result {
    const outer = this.len;
    this.len = this.endOfField();
    const result = read();
    if (this.pos > this.len) throw malformed('it ends in the middle of a field');
    this.pos = this.len;
    this.len = outer;
    return result;
  }

  private endOfField(): number {
    const end = this.uint32() + this.pos;
    if (end > this.len) throw malformed('it ends in the middle of a field');
    return end;
  }
}
