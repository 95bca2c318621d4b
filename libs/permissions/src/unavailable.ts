import { OverloadError } from '#cache';
import { RolecallError } from './errors.js';

/** One failed read fails hundreds of checks, which need not each pay for a stack trace. */
const MADE = new WeakMap<Error, RolecallError>();

/** The public form of a failed read. The database's own words stay in `cause`. */
export function unavailable(cause: unknown): RolecallError {
  if (cause instanceof RolecallError) return cause;
  const made = cause instanceof Error ? MADE.get(cause) : undefined;
  if (made) return made;
  const why = cause instanceof OverloadError ? 'Too many reads are waiting for Postgres' : 'Postgres did not answer';
  const error = new RolecallError('unavailable', `${why}, so there is no answer that can be trusted. Try again.`, {
    cause,
  });
  if (cause instanceof Error) MADE.set(cause, error);
  return error;
}
