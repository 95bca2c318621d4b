import { OverloadError } from '#cache';
import { isRefusal, SourceError } from '#directory';
import { RolecallError } from '#operations';

/** One failed read fails hundreds of checks, which need not each pay for a stack trace. */
const MADE = new WeakMap<Error, RolecallError>();

/** A statement timeout, a lock timeout. */
const TOO_SLOW = ['57014', '55P03'];

function explain(cause: unknown): string {
  if (cause instanceof SourceError) return cause.message;
  // Such a message names tables and columns. Others may quote a row.
  if (isRefusal(cause)) return `Postgres refuses to read the tables: ${cause.message}. Run \`rolecall doctor\`.`;
  const { code, severity } = (cause ?? {}) as { code?: unknown; severity?: unknown };
  const failed = severity === 'ERROR' && !TOO_SLOW.includes(String(code));
  const why =
    cause instanceof OverloadError
      ? 'Too many reads are waiting for Postgres'
      : failed
        ? `Postgres failed the read with SQLSTATE ${String(code)}`
        : 'Postgres did not answer';
  return `${why}, so there is no answer that can be trusted. Try again.`;
}

/** The public form of a failed read. */
export function unavailable(cause: unknown): RolecallError {
  if (cause instanceof RolecallError) return cause;
  const made = cause instanceof Error ? MADE.get(cause) : undefined;
  if (made) return made;
  const error = new RolecallError('unavailable', explain(cause), { cause });
  if (cause instanceof Error) MADE.set(cause, error);
  return error;
}
