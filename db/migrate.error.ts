/** The message names the cause and the fix. */
export class MigrateError extends Error {
  override readonly name = 'MigrateError';
}
