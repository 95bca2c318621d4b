import { closeSync, openSync, readSync } from 'node:fs';
import { decodeText } from './decode-text.js';
import type { Environment } from './environment.js';
import { SETTINGS } from './setting.js';

const MAX_BYTES = 1024 * 1024;

const REASONS: Record<string, string> = {
  ENOENT: 'does not exist',
  EACCES: 'this user may not read',
  EISDIR: 'is a directory',
};

/** The text of the file that `variable` names. Its error leaves the path out: that might be the secret, misplaced. */
export function readSecretFile(variable: string, path: string): string {
  // Bounded, because a pipe or a device has no size to ask for.
  const bytes = Buffer.allocUnsafeSlow(MAX_BYTES + 1);
  let length = 0;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    for (let got = -1; got !== 0 && length < bytes.length; length += got) {
      got = readSync(descriptor, bytes, length, bytes.length - length, null);
    }
  } catch (error) {
    const code = String((error as NodeJS.ErrnoException).code);
    // eslint-disable-next-line preserve-caught-error -- The cause quotes the path.
    throw new Error(`${variable} names a file that ${REASONS[code] ?? `cannot be read (${code})`}`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  if (length > MAX_BYTES) throw new Error(`${variable} names a file larger than 1 MiB`);
  const text = decodeText(bytes.subarray(0, length)).trimEnd();
  if (text === '') throw new Error(`${variable} names a file that is empty`);
  return text;
}

/** The value of X, or of the file that X_FILE names. */
export function givenSecret(env: Environment, variable: string): string | undefined {
  const [value, path] = [env[variable]?.trim(), env[`${variable}_FILE`]?.trim()];
  if (value && path) throw new Error(`${variable} and ${variable}_FILE are both set: keep one`);
  return path ? readSecretFile(`${variable}_FILE`, path).trim() : value || undefined;
}

/** The value of each secret variable X that is given as X_FILE. */
export function readSecretFiles(
  env: Environment,
  unneeded: readonly string[],
): { values: Map<string, string>; mistakes: string[] } {
  const values = new Map<string, string>();
  const mistakes: string[] = [];
  for (const { variable, secret } of SETTINGS.values()) {
    const path = env[`${variable}_FILE`]?.trim();
    if (!secret || !path || unneeded.includes(variable)) continue;
    try {
      values.set(variable, givenSecret(env, variable) ?? '');
    } catch (error) {
      mistakes.push((error as Error).message);
    }
  }
  return { values, mistakes };
}
