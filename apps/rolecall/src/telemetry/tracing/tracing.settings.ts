import type { Environment } from '../../config/environment.js';
import { StartError } from '../../config/start.error.js';
import type { Logger } from '../logger.js';

const PROTOCOL = 'http/protobuf';

/** Throws on an endpoint that is no URL: the exporter would quietly send to its default address instead. */
export function tracesAreOn(env: Environment, logger: Pick<Logger, 'warn'>): boolean {
  const value = (name: string): string => env[name]?.trim().toLowerCase() ?? '';
  const inForce = (suffix: string): string | undefined =>
    [`OTEL_EXPORTER_OTLP_TRACES_${suffix}`, `OTEL_EXPORTER_OTLP_${suffix}`].find((name) => value(name) !== '');

  const endpoint = inForce('ENDPOINT');
  if (!endpoint || value('OTEL_SDK_DISABLED') === 'true' || value('OTEL_TRACES_EXPORTER') === 'none') return false;
  if (!/^https?:\/\//.test(value(endpoint)) || !URL.canParse(value(endpoint))) {
    throw new StartError(`${endpoint} must be an http:// or https:// URL, such as http://collector:4318.`);
  }
  const protocol = inForce('PROTOCOL');
  if (protocol && value(protocol) !== PROTOCOL) {
    logger.warn(`${protocol} is ignored: traces are sent as ${PROTOCOL}, which collectors take on port 4318.`);
  }
  return true;
}
