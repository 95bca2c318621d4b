import { validateSync } from 'class-validator';
import { DEV_KEY, unfitToServe } from './api-key.js';
import { Config } from './config.js';
import type { Environment } from './environment.js';
import { readSecretFiles } from './secret-files.js';
import { SETTINGS } from './setting.js';
import { tlsMistakes } from './tls-mistakes.js';
import { tokenMistakes } from './token-config.js';

export interface LoadOptions {
  /** For `rolecall dev`: the dev key is the only key, and has the scope admin. */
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

/** `rolecall dev` has its own URLs and key, and speaks plain text on loopback. */
const NOT_FOR_DEV = /_FILE$|^ROLECALL_TLS_|^ROLECALL_API_KEYS$/;

export function loadConfig(all: Environment, { dev = false, serving = true }: LoadOptions = {}): Config {
  const env = dev ? Object.fromEntries(Object.entries(all).filter(([name]) => !NOT_FOR_DEV.test(name))) : all;
  const files = readSecretFiles(env, serving ? [] : [KEYS]);
  const named = (variable: string): string => (files.values.has(variable) ? `${variable}_FILE` : variable);
  const given = (variable: string): string | undefined =>
    files.values.get(variable) ||
    env[variable]?.trim() ||
    (dev && variable === KEYS ? `dev:admin:${DEV_KEY}` : undefined);
  const config = new Config();
  const mistakes = [...files.mistakes];
  const isFaulted = (variable: string): boolean => mistakes.some((mistake) => mistake.startsWith(variable));

  for (const [field, { variable, kind, required, default: fallback }] of SETTINGS) {
    const text = given(variable) ?? fallback;
    if (text === undefined) {
      if (required && !isFaulted(variable)) mistakes.push(`${variable} is not set: give ${kind.expected}`);
      continue;
    }
    Reflect.set(config, field, kind.parse(text));
    mistakes.push(...(kind.mistakes?.(text) ?? []).map((mistake) => `${named(variable)} ${mistake}`));
  }
  for (const { property } of validateSync(config, { skipUndefinedProperties: true })) {
    const spec = SETTINGS.get(property);
    if (spec)
      mistakes.push(
        `${named(spec.variable)} must ${files.values.has(spec.variable) ? 'hold' : 'be'} ${spec.kind.expected}`,
      );
  }

  if (files.values.has(KEYS)) Reflect.set(config, 'apiKeysPath', env[`${KEYS}_FILE`]?.trim());

  mistakes.push(...subjectClashes(config, given), ...tlsMistakes(config, given));
  if (serving) {
    mistakes.push(...tokenMistakes(config));
    if (config.port > 0 && config.port === config.grpcPort) mistakes.push('PORT and GRPC_PORT must differ');
    if (config.apiKeys.length > 0 || !isFaulted(KEYS)) {
      mistakes.push(...unfitToServe(config.apiKeys, dev).map((why) => `${named(KEYS)} ${why}`));
    }
  }

  if (mistakes.length > 0) throw new ConfigError(mistakes);
  return config;
}

/** A subject must mean one thing, and a stream over an RPC subject would answer callers with its acknowledgements. */
function subjectClashes(config: Config, given: (variable: string) => string | undefined): string[] {
  const seen = new Map<string, string>();
  const clashes: string[] = [];
  for (const [field, { variable }] of SETTINGS) {
    if (!variable.startsWith('ROLECALL_SUBJECT_')) continue;
    // Where no resources are mapped this default is not in use, so another setting may have it.
    if (field === 'subjectResourceChanged' && given(variable) === undefined) continue;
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
