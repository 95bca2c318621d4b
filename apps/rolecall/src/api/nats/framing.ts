import { RolecallError } from '#operations';
import { assertBodySize } from '../dispatch/body-size.js';
import type { Problem } from '../dispatch/problem.js';

/** How a request was wrapped, and so how its reply must be. */
export interface Framing {
  answer(answer: object): string;
  refusal(problem: Problem): string;
}

export interface NatsRequest {
  readonly input: unknown;
  readonly framing: Framing;
}

const MAX_ENVELOPE_ID_LENGTH = 256;
const ENVELOPE_START = Buffer.from('{"pattern":');

/** Fatal, because a replacement character would turn the id that was sent into another. It drops a BOM. */
const utf8 = new TextDecoder('utf-8', { fatal: true });

const PLAIN: Framing = {
  answer: (answer) => JSON.stringify(answer),
  refusal: (problem) => JSON.stringify(problem),
};

/** That of Nest's ClientProxy, which takes a reply without an id as its own. */
function envelope(id?: string): Framing {
  return {
    answer: (response) => JSON.stringify({ id, response, isDisposed: true }),
    refusal: (err) => JSON.stringify({ id, err, isDisposed: true }),
  };
}

export function readRequest(payload: Uint8Array): NatsRequest {
  assertBodySize(payload.length);
  const body = payload.length === 0 ? {} : parse(payload);
  // No operation has a field named pattern.
  if (typeof body !== 'object' || body === null || !('pattern' in body)) return { input: body, framing: PLAIN };
  const { id, data = {} } = body as { id?: unknown; data?: unknown };
  const usable = typeof id === 'string' && id.length <= MAX_ENVELOPE_ID_LENGTH;
  return { input: data, framing: envelope(usable ? id : undefined) };
}

/** Works on a payload that cannot be read too: ClientProxy would hand a plain problem to its caller as a success. */
export function framingOf(payload: Uint8Array): Framing {
  try {
    return readRequest(payload).framing;
  } catch {
    return sniffFraming(payload);
  }
}

/** Without parsing. */
export function sniffFraming(payload: Uint8Array): Framing {
  return ENVELOPE_START.equals(payload.subarray(0, ENVELOPE_START.length)) ? envelope() : PLAIN;
}

function parse(payload: Uint8Array): unknown {
  try {
    return JSON.parse(utf8.decode(payload));
  } catch (cause) {
    const fault = cause instanceof SyntaxError ? 'JSON' : 'UTF-8';
    throw new RolecallError('invalid_request', `The request is not valid ${fault}.`, { cause });
  }
}
