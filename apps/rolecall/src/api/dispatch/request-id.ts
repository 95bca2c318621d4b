import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

export const REQUEST_ID_HEADER = 'x-request-id';

const SANE = /^[\w.:=+/-]{1,128}$/;

const processId = randomBytes(6).toString('hex');
let count = 0;

/** The caller's id if it is safe to log and echo; otherwise one of our own. */
export function requestIdOf(sent: unknown): string {
  return typeof sent === 'string' && SANE.test(sent) ? sent : `${processId}-${(++count).toString(36)}`;
}

export const requestId = ({ headers }: Pick<IncomingMessage, 'headers'>): string =>
  requestIdOf(headers[REQUEST_ID_HEADER]);
