import { gunzipSync, inflateSync } from 'node:zlib';
import { LIMITS } from '#operations';
import { CallFailure, STATUS } from './grpc-status.js';

/** A byte that says whether the message is compressed, then four of length. */
const PREFIX_BYTES = 5;

/** Up to here a request past our own limit is still read, so that it is refused as on other transports. */
const MAX_MESSAGE_BYTES = 4 * LIMITS.bodyBytes;

const INFLATERS = new Map([
  ['gzip', gunzipSync],
  ['deflate', inflateSync],
]);

export function toFrame(message: Uint8Array): Buffer {
  const frame = Buffer.allocUnsafe(PREFIX_BYTES + message.length);
  frame[0] = 0;
  frame.writeUInt32BE(message.length, 1);
  frame.set(message, PREFIX_BYTES);
  return frame;
}

/** Gathers the one message of a unary call. Its methods throw a `CallFailure`. */
export class FrameReader {
  private readonly chunks: Buffer[] = [];
  private received = 0;
  /** The length of the whole frame, once its prefix has come. */
  expected: number | undefined;

  add(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.received += chunk.length;
    if (this.received < PREFIX_BYTES) return;
    this.expected ??= PREFIX_BYTES + this.bytes().readUInt32BE(1);
    if (this.expected > PREFIX_BYTES + MAX_MESSAGE_BYTES) throw tooLarge();
    if (this.received > this.expected) throw notOneMessage();
  }

  /** @param encoding The call's `grpc-encoding`. */
  message(encoding = 'identity'): Buffer {
    if (this.received === 0) throw notOneMessage();
    if (this.received !== this.expected) {
      throw new CallFailure(STATUS.internal, 'The request ends in the middle of its message.');
    }
    const frame = this.bytes();
    const message = frame.subarray(PREFIX_BYTES);
    if (frame[0] === 0) return message;
    if (frame[0] === 1 && encoding !== 'identity') return inflate(message, encoding);
    throw new CallFailure(STATUS.internal, "The message's compressed flag does not agree with grpc-encoding.");
  }

  private bytes(): Buffer {
    return (this.chunks.length === 1 ? this.chunks[0] : undefined) ?? Buffer.concat(this.chunks);
  }
}

function inflate(message: Buffer, encoding: string): Buffer {
  const inflater = INFLATERS.get(encoding);
  if (!inflater) throw new CallFailure(STATUS.unimplemented, `Compress with gzip or deflate, not ${encoding}.`);
  try {
    return inflater(message, { maxOutputLength: MAX_MESSAGE_BYTES });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    throw new CallFailure(STATUS.internal, `The message is not valid ${encoding}.`);
  }
}

function tooLarge(): CallFailure {
  return new CallFailure(STATUS.resourceExhausted, `The request is far past the limit of ${LIMITS.bodyBytes} bytes.`);
}

function notOneMessage(): CallFailure {
  return new CallFailure(STATUS.unimplemented, 'This method takes exactly one message.');
}
