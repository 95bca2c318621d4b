/** The shared tables are missing, ambiguous or unreadable. The message names the cause and the fix. */
export class SourceError extends Error {
  override readonly name = 'SourceError';
}

/** Whether Postgres turned a statement down as it is written: a missing object, a missing right, a type that does not fit. */
export function isRefusal(error: unknown): error is Error {
  return error instanceof Error && /^(42|3F|0A)[0-9A-Z]{3}$/.test(String((error as { code?: unknown }).code));
}

/** A condition reads the row in a way that SQL cannot repeat exactly. */
export class UntranslatableError extends Error {
  override readonly name = 'UntranslatableError';

  constructor(readonly part: string) {
    super('A condition cannot be translated to SQL.');
  }
}

/** A page was asked for after something that cannot be a user id. */
export class CursorError extends Error {
  override readonly name = 'CursorError';

  constructor() {
    super('The cursor is not one that this list gave out. Start again without a cursor.');
  }
}
