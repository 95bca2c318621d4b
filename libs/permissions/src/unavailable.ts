import { OverloadError } from '#cache';
import { RolecallError } from './errors.js';

/** The public form of a failed read. The database's own words stay in `cause`. */
export function unavailable(cause: unknown): RolecallError {
  if (cause instanceof RolecallError) return cause;
  const why = cause instanceof OverloadError ? 'Too many reads are waiting for Postgres' : 'Postgres did not answer';
  return new RolecallError('unavailable', `${why}, so there is no answer that can be trusted. Try again.`, { cause });
}
