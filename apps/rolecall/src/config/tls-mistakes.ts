import type { Config } from './config.js';

/** The first of each pair means nothing without the second. */
const NEEDS = [
  ...['TLS', 'REDIS', 'NATS'].flatMap((peer) => [
    [`ROLECALL_${peer}_CERT`, `ROLECALL_${peer}_KEY`] as const,
    [`ROLECALL_${peer}_KEY`, `ROLECALL_${peer}_CERT`] as const,
  ]),
  ['ROLECALL_TLS_CLIENT_CA', 'ROLECALL_TLS_CERT'],
  ['ROLECALL_TLS_CLIENT_AUTH', 'ROLECALL_TLS_CLIENT_CA'],
] as const;

/** Settings that would look like protection and give none. */
export function tlsMistakes(config: Config, given: (variable: string) => string | undefined): string[] {
  const mistakes = NEEDS.filter(([one, other]) => given(one) && !given(other)).map(
    ([one, other]) => `${one} needs ${other} as well`,
  );
  if ((config.redisCaPath ?? config.redisCertPath) && config.redisUrl && !config.redisUrl.startsWith('rediss')) {
    mistakes.push('REDIS_URL must start with rediss when ROLECALL_REDIS_CA or ROLECALL_REDIS_CERT is set');
  }
  if (config.natsCredsPath && config.natsUrl?.includes('@')) {
    mistakes.push('ROLECALL_NATS_CREDS and credentials in NATS_URL are both set: keep one');
  }
  return mistakes;
}
