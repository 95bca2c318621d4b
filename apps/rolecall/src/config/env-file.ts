import { readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { decodeText } from './decode-text.js';
import type { Environment } from './environment.js';

/**
 * Node 20 takes a line of spaces, or an indented comment, for the start of the next variable's name.
 * Node 20.19 also keeps a comment as part of the last value, unless a line break follows it.
 */
export const parseEnvFile = (bytes: Buffer): Environment =>
  parseEnv(`${decodeText(bytes)}\n`.replace(/^[ \t]+(?=#|$)/gm, ''));

/** `env` over the variables of the file, if there is one. An empty variable counts as unset here too. */
export function withEnvFile(env: Environment, path = '.env'): Environment {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // A directory named .env is somebody's Python environment.
    if (code === 'ENOENT' || code === 'EISDIR') return env;
    throw new Error(`Cannot read ${path} (${String(code)}): make it readable, or remove it.`, { cause: error });
  }
  const set = Object.entries(env).filter(([, value]) => value?.trim());
  return { ...parseEnvFile(bytes), ...Object.fromEntries(set) };
}
