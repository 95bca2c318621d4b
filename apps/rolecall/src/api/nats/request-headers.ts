import type { Msg } from '@nats-io/transport-node';
import { RolecallError } from '#operations';
import { REQUEST_ID_HEADER } from '../dispatch/request-id.js';

export interface RequestHeaders {
  authorization?: string;
  requestId?: string;
}

/** NATS keeps the letter case of a header's name, and clients differ in the one they send. */
export function readHeaders(message: Msg): RequestHeaders {
  const found: RequestHeaders = {};
  try {
    for (const [name, [value]] of message.headers ?? []) {
      const lowered = name.toLowerCase();
      if (lowered === 'authorization') found.authorization ??= value;
      else if (lowered === REQUEST_ID_HEADER) found.requestId ??= value;
    }
  } catch (cause) {
    throw new RolecallError('invalid_request', 'A header has a character that NATS does not allow.', { cause });
  }
  return found;
}
