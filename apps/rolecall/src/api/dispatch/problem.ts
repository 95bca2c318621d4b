import { STATUS_CODES } from 'node:http';
import { Logger } from '@nestjs/common';
import { ERROR_STATUS, type ErrorCode, type Infer, type PROBLEM, RolecallError } from '#operations';
import { CALLER_LEFT } from '#permissions';
import { LogThrottle } from '../../telemetry/log-throttle.js';

export type Problem = Infer<typeof PROBLEM>;

const logger = new Logger('requests');
const outages = new LogThrottle(1, 5000);
const faults = new LogThrottle(10, 5000);

export function problem(code: ErrorCode, detail: string): Problem {
  const status = ERROR_STATUS[code];
  return { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, code, detail };
}

/**
 * What a caller may be told about an error, on any transport. Failures of our own are logged here, with `fields`
 * (such as `requestId`); the caller's mistakes are not.
 */
export function toProblem(error: unknown, fields?: Readonly<Record<string, unknown>>): Problem {
  const known = error instanceof RolecallError;
  if (!known || error.code === 'internal') {
    const suppressed = faults.admit();
    if (suppressed !== undefined) logger.error({ ...fields, err: error, suppressed, msg: 'A request failed' });
    return problem('internal', 'The request failed for a reason that is in the server log.');
  }
  // A caller's leaving is no outage, and must not use up the line that a real one gets.
  if (error.code === 'unavailable' && error !== CALLER_LEFT) {
    const suppressed = outages.admit();
    if (suppressed !== undefined) logger.warn({ ...fields, err: error, suppressed, msg: 'A request was refused' });
  }
  return problem(error.code, error.message);
}
