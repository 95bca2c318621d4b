import { validateSync } from 'class-validator';
import { DEV_KEY } from './api-key.js';
import { Config } from './config.js';
import { SETTINGS } from './setting.js';

export type Environment = Readonly<Record<string, string | undefined>>;

export interface LoadOptions {
  /** For `rolecall dev`: the dev key is accepted, and is the admin key when none is set. */
  readonly dev?: boolean;
  /** False for commands that answer no requests, which need no API keys. */
  readonly serving?: boolean;
}

/** Its message names variables and never quotes a value, since any of them might hold a misplaced secret. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';

  constructor(readonly mistakes: readonly string[]) {
    super(['The configuration is not valid:', ...mistakes.map((mistake) => `  - ${mistake}.`)].join('\n'));
  }
}

const KEYS = 'ROLECALL_API_KEYS';

export function loadConfig(env: Environment, { dev = false, serving = true }: LoadOptions = {}): Config {
  const given = (variable: string): string | undefined =>
    env[variable]?.trim() || (dev && variable === KEYS ? `dev:admin:${DEV_KEY}` : undefined);
  const config = new Config();
  const mistakes: string[] = [];

  for (const [field, { variable, kind, required, default: fallback }] of SETTINGS) {
    const text = given(variable) ?? fallback;
    if (text === undefined) {
      if (required) mistakes.push(`${variable} is not set: give ${kind.expected}`);
      continue;
    }
    Reflect.set(config, field, kind.parse(text));
    mistakes.push(...(kind.mistakes?.(text) ?? []).map((mistake) => `${variable} ${mistake}`));
  }
  for (const { property } of validateSync(config, { skipUndefinedProperties: true })) {
    const spec = SETTINGS.get(property);
    if (spec) mistakes.push(`${spec.variable} must be ${spec.kind.expected}`);
  }

  mistakes.push(...subjectClashes(config));
  if (serving) {
    if (config.port > 0 && config.port === config.grpcPort) mistakes.push('PORT and GRPC_PORT must differ');
    if (config.apiKeys.length === 0 && !mistakes.some((mistake) => mistake.startsWith(KEYS))) {
      mistakes.push(`${KEYS} holds no key: set it to name:check:SECRET, with a secret from \`openssl rand -hex 32\``);
    }
    if (!dev && config.apiKeys.some((key) => key.secret === DEV_KEY)) {
      mistakes.push(`${KEYS} holds the public key of \`rolecall dev\`: replace it with \`openssl rand -hex 32\``);
    }
  }

  if (mistakes.length > 0) throw new ConfigError(mistakes);
  return config;
}

/** A subject must mean one thing, and a stream over an RPC subject would answer callers with its acknowledgements. */
function subjectClashes(config: Config): string[] {
  const seen = new Map<string, string>();
  const clashes: string[] = [];
  for (const [field, { variable }] of SETTINGS) {
    if (!variable.startsWith('ROLECALL_SUBJECT_')) continue;
    const subject = String(Reflect.get(config, field));
    const earlier = seen.get(subject);
    if (earlier) clashes.push(`${variable} and ${earlier} must differ`);
    if (subject === `${config.natsPrefix}.changes` || subject.startsWith(`${config.natsPrefix}.v1.`)) {
      clashes.push(`${variable} is one of Rolecall's own subjects: change it or ROLECALL_NATS_PREFIX`);
    }
    seen.set(subject, variable);
  }
  return clashes;
}
