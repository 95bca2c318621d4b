import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

export const REQUEST_ID_HEADER = 'x-request-id';

const SANE = /^[\w.:=+/-]{1,128}$/;

const processId = randomBytes(6).toString('hex');
let count = 0;

/** The caller's id if it is safe to log and echo; otherwise one of our own. */
export function requestId(request: IncomingMessage): string {
  const given = request.headers[REQUEST_ID_HEADER];
  return typeof given === 'string' && SANE.test(given) ? given : `${processId}-${(++count).toString(36)}`;
}
