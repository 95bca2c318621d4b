const MAX_CAUSES = 5;

/** A shorter secret would match ordinary words, and the pattern of what is missing would spell it out. */
const MIN_SCRUBBED_LENGTH = 8;

const URL_CREDENTIALS = /:\/\/[^\s"\\/]*@/g;
const PASSWORD_PARAMETER = /([?&]\w*password=)[^\s"\\&]*/gi;

/** Keeps a fixed set of fields: pg hangs its whole client on an error, and ioredis the arguments of `AUTH`. */
export function serializeError(error: unknown, depth = 0): unknown {
  if (typeof error !== 'object' || error === null) return error;
  const { name, message, stack, code, cause, errors } = error as Record<string, unknown>;
  const nested = (inner: unknown): unknown => (depth < MAX_CAUSES ? serializeError(inner, depth + 1) : undefined);
  return {
    type: scalar(name),
    message: scalar(message),
    code: scalar(code),
    stack: scalar(stack),
    cause: nested(cause),
    errors: Array.isArray(errors) ? errors.slice(0, MAX_CAUSES).map(nested) : undefined,
  };
}

function scalar(value: unknown): string | number | undefined {
  return typeof value === 'string' || typeof value === 'number' ? value : undefined;
}

/** The last defence, run over each finished JSON line: it removes the credentials of URLs, and the given secrets. */
export function scrubber(secrets: readonly string[]): (line: string) => string {
  const escaped = secrets
    .filter((secret) => secret.length >= MIN_SCRUBBED_LENGTH)
    .map((secret) => JSON.stringify(secret).slice(1, -1))
    .sort((a, b) => b.length - a.length);
  return (line) =>
    escaped
      .reduce((text, secret) => text.replaceAll(secret, '[redacted]'), line)
      .replace(URL_CREDENTIALS, '://[redacted]@')
      .replace(PASSWORD_PARAMETER, '$1[redacted]');
}
