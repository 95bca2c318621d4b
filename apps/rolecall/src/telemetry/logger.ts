import { type DestinationStream, destination, type Logger, pino, stdTimeFunctions } from 'pino';
import type { Config } from '../config/config.js';
import { scrubber, serializeError } from './redaction.js';

export type { Logger };

/** The injection token of the pino logger. */
export const LOGGER = Symbol('LOGGER');

const SECRET_FIELDS = ['authorization', 'cookie', 'password', 'secret', 'token', 'apiKeys', 'connectionString'];

const hiders = new WeakMap<Logger, (secrets: readonly string[]) => void>();

/** JSON lines on standard error, written synchronously so that the last ones before an exit are not lost. */
export function createLogger(
  config: Pick<Config, 'logLevel' | 'apiKeys'>,
  stream: DestinationStream = destination({ fd: 2, sync: true }),
): Logger {
  const secrets = new Set(config.apiKeys.map((key) => key.secret));
  let scrub = scrubber([...secrets]);
  const logger = pino(
    {
      level: config.logLevel,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      serializers: { err: serializeError, error: serializeError },
      redact: {
        paths: SECRET_FIELDS.flatMap((field) => [field, `*.${field}`, `*.headers.${field}`]),
        censor: '[redacted]',
      },
      hooks: { streamWrite: (line) => scrub(line) },
    },
    stream,
  );
  hiders.set(logger, (more) => {
    for (const secret of more) secrets.add(secret);
    scrub = scrubber([...secrets]);
  });
  return logger;
}

/** Keeps more secrets out of a logger from `createLogger`. Earlier ones stay hidden: other replicas may still take them. */
export function hideSecrets(logger: Logger, secrets: readonly string[]): void {
  hiders.get(logger)?.(secrets);
}
