export const REFUSAL_CODES = [
  'invalid_request',
  'unknown_permission',
  'untranslatable',
  'unauthenticated',
  'forbidden',
  'not_found',
  'conflict',
  'too_large',
  'rate_limited',
] as const;

export type ErrorCode = (typeof REFUSAL_CODES)[number] | 'internal' | 'unavailable';

// A process may load both the ESM and the CommonJS build, and `instanceof` must hold across them.
const ERROR = Symbol.for('rolecall.error');
const OUTAGE = Symbol.for('rolecall.outage');

const bears = (value: unknown, brand: symbol): boolean => typeof value === 'object' && value !== null && brand in value;

/**
 * The question got no answer. It has no `status`, because Express and Fastify would pass that on: a wrong API key
 * would become a 401 for the application's user.
 */
export class RolecallError extends Error {
  override readonly name: string = 'RolecallError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** What the server's `Retry-After` asked for. */
    readonly retryAfterMs?: number,
  ) {
    super(message);
    Object.defineProperty(this, ERROR, {});
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return bears(value, ERROR);
  }
}

/** Rolecall could not be reached, could not decide, or something else answered in its place. */
export class RolecallUnavailableError extends RolecallError {
  override readonly name: string = 'RolecallUnavailableError';

  constructor(message: string, retryAfterMs?: number) {
    super('unavailable', message, retryAfterMs);
    Object.defineProperty(this, OUTAGE, {});
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return bears(value, OUTAGE);
  }
}

/** The fault lies in what was asked, not in the key or the policy. */
export const isBadInput = (error: unknown): boolean =>
  error instanceof RolecallError && (error.code === 'invalid_request' || error.code === 'too_large');

export const NOT_IN_A_BROWSER =
  'RolecallClient holds an API key and must not run in a browser. ' +
  "Call getPermissions() in your backend and hand the answer to '@rolecall/client/react'.";
