import { readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import type { Environment } from './load-config.js';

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
  return { ...parseEnv(decode(bytes).replace(/\r\n?/g, '\n')), ...Object.fromEntries(set) };
}

function decode(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  return new TextDecoder(mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8').decode(bytes);
}
