import { IsArray } from 'class-validator';
import type { Scope } from '#operations';
import type { Kind } from './kinds.js';

export interface ApiKey {
  readonly name: string;
  readonly scope: Scope;
  readonly secret: string;
}

/** The secret of `rolecall dev`. It is public, so `rolecall serve` refuses it. */
export const DEV_KEY = 'rolecall-dev-key';

export const MAX_SECRET_LENGTH = 1024;

/** A shorter secret works, with a warning. */
export const ADVISED_SECRET_LENGTH = 16;

/** Mistakes name an entry by its position: in a malformed one, any part might be the secret. */
function read(text: string): { keys: ApiKey[]; mistakes: string[] } {
  const keys: (ApiKey & { position: number })[] = [];
  const mistakes: string[] = [];
  for (const [index, entry] of text.split(/[,\n]/).entries()) {
    if (entry.trim() === '') continue;
    const position = index + 1;
    const refuse = (why: string): number => mistakes.push(`entry ${position} ${why}`);
    const [name = '', scope, ...rest] = entry.trim().split(':');
    const secret = rest.join(':').trim();
    if (name === '' || secret === '') {
      refuse('must have the form name:scope:secret');
    } else if (scope !== 'check' && scope !== 'admin') {
      refuse('must have the scope check or admin');
    } else if (!/^[ -~]+$/.test(secret) || secret.length > MAX_SECRET_LENGTH) {
      refuse(`must have a secret of at most ${MAX_SECRET_LENGTH} printable ASCII characters`);
    } else {
      const sameName = keys.find((key) => key.name === name);
      const sameSecret = keys.find((key) => key.secret === secret);
      if (sameName) refuse(`repeats the name of entry ${sameName.position}: give each key its own`);
      if (sameSecret) refuse(`repeats the secret of entry ${sameSecret.position}: give each key its own`);
      keys.push({ name, scope, secret, position });
    }
  }
  return { keys: keys.map(({ name, scope, secret }) => ({ name, scope, secret })), mistakes };
}

export const apiKeyList: Kind = {
  expected: 'name:scope:secret entries separated by commas or line breaks',
  parse: (text) => read(text).keys,
  mistakes: (text) => read(text).mistakes,
  rules: [IsArray()],
};

/** Why a service must not answer with these keys. Each reason follows the name of where they came from. */
export function unfitToServe(keys: readonly ApiKey[], dev = false): string[] {
  if (keys.length === 0)
    return ['holds no key: set it to name:check:SECRET, with a secret from `openssl rand -hex 32`'];
  if (dev || !keys.some((key) => key.secret === DEV_KEY)) return [];
  return ['holds the public key of `rolecall dev`: replace it with `openssl rand -hex 32`'];
}

/** For a file that replaces the keys of a running service. Throws, quoting nothing of it. */
export function parseServingKeys(text: string): ApiKey[] {
  const { keys, mistakes } = read(text);
  if (mistakes.length === 0) mistakes.push(...unfitToServe(keys));
  if (mistakes.length > 0) throw new Error(mistakes.map((mistake) => `ROLECALL_API_KEYS_FILE ${mistake}`).join('\n'));
  return keys;
}
