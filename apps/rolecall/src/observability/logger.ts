import { type DestinationStream, destination, type Logger, pino, stdTimeFunctions } from 'pino';
import type { Config } from '../config/config.js';
import { scrubber, serializeError } from './redaction.js';

export type { Logger };

/** The injection token of the pino logger. */
export const LOGGER = Symbol('LOGGER');

const SECRET_FIELDS = ['authorization', 'cookie', 'password', 'secret', 'token', 'apiKeys', 'connectionString'];

/** JSON lines on standard error, written synchronously so that the last ones before an exit are not lost. */
export function createLogger(
  config: Pick<Config, 'logLevel' | 'apiKeys'>,
  stream: DestinationStream = destination({ fd: 2, sync: true }),
): Logger {
  return pino(
    {
      level: config.logLevel,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      serializers: { err: serializeError, error: serializeError },
      redact: {
        paths: SECRET_FIELDS.flatMap((field) => [field, `*.${field}`, `*.headers.${field}`]),
        censor: '[redacted]',
      },
      hooks: { streamWrite: scrubber(config.apiKeys.map((key) => key.secret)) },
    },
    stream,
  );
}
