export type StoreErrorCode = 'invalid_request' | 'unknown_permission' | 'not_found' | 'conflict' | 'unavailable';

/** Its message may be shown to the caller. Its `cause` is for the log alone. */
export class StoreError extends Error {
  override readonly name = 'StoreError';

  constructor(
    readonly code: StoreErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export const NO_SCHEMA =
  'This needs the schema "rolecall", which is missing, outdated or not writable. Run `rolecall migrate`.';

/** No such schema, table or column; no right; a read-only session. */
const SCHEMA_FAULTS = ['3F000', '42P01', '42703', '42501', '25006'];

/** Gives a failed exchange with Postgres its public form. */
export function databaseFailure(cause: unknown): never {
  if (cause instanceof StoreError) throw cause;
  // The directory's word for tables that cannot be read, which names the cause and the fix.
  if (cause instanceof Error && cause.name === 'SourceError')
    throw new StoreError('unavailable', cause.message, { cause });
  const { code = '' } = cause as { code?: string };
  const message = SCHEMA_FAULTS.includes(code)
    ? NO_SCHEMA
    : 'Postgres did not answer in time. A change may or may not have been made: read it back, then try again.';
  throw new StoreError('unavailable', message, { cause });
}
