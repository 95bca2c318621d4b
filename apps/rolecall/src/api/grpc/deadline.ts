import type { ServerHttp2Stream } from 'node:http2';
import { CallFailure, sendFailure, STATUS } from './grpc-status.js';

const UNIT_MS: Readonly<Record<string, number>> = { H: 3_600_000, M: 60_000, S: 1000, m: 1, u: 1e-3, n: 1e-6 };

/** A longer timer would fire at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Fails the call once its `grpc-timeout` has passed. */
export function enforceDeadline(stream: ServerHttp2Stream, timeout: string): void {
  const unit = UNIT_MS[timeout.slice(-1)];
  if (unit === undefined || !/^\d+.$/.test(timeout)) {
    throw new CallFailure(STATUS.internal, 'grpc-timeout must be a whole number and a unit, such as 500m.');
  }
  const expire = (): void => sendFailure(stream, new CallFailure(STATUS.deadlineExceeded, 'The deadline has passed.'));
  const timer = setTimeout(expire, Math.min(Math.ceil(Number(timeout.slice(0, -1)) * unit), MAX_TIMER_MS));
  stream.on('close', () => clearTimeout(timer));
}
