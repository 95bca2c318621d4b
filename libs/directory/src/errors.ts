/** The shared tables are missing, ambiguous or unreadable. The message names the cause and the fix. */
export class SourceError extends Error {
  override readonly name = 'SourceError';
}

/** A page was asked for after something that cannot be a user id. */
export class CursorError extends Error {
  override readonly name = 'CursorError';

  constructor() {
    super('The cursor is not one that this list gave out. Start again without a cursor.');
  }
}
