/** Its message is a whole sentence for the operator, naming the cause and the fix. */
export class StartError extends Error {
  override readonly name = 'StartError';
}
