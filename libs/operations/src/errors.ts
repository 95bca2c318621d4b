/** The HTTP status of each public error code. The codes are the same on every transport. */
export const ERROR_STATUS = {
  invalid_request: 400,
  unknown_permission: 400,
  untranslatable: 400,
  unauthenticated: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  too_large: 413,
  rate_limited: 429,
  internal: 500,
  unavailable: 503,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

export const ERROR_CODES = Object.keys(ERROR_STATUS) as readonly ErrorCode[];

/** Of two codes that share a status, the more general. */
export const codeOfStatus = (status: number): ErrorCode | undefined =>
  ERROR_CODES.find((code) => ERROR_STATUS[code] === status);

/** An error whose message may be shown to the caller. Its `cause` is for the log alone. */
export class RolecallError extends Error {
  override readonly name = 'RolecallError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
