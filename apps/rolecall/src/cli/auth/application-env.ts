import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, sep } from 'node:path';
import { withEnvFile } from '../../config/env-file.js';
import type { Environment } from '../../config/environment.js';

/** A later file wins. */
const ENV_FILES = ['.env', '.env.local', '.dev.vars'];

const NO_TELEMETRY = { BETTER_AUTH_TELEMETRY: '0', BETTER_AUTH_TELEMETRY_ENDPOINT: '' };

export interface ApplicationEnv {
  /** The folder that the application expects to run in. */
  readonly root: string;
  readonly env: Environment;
  /** Every value that no message may show. */
  readonly secrets: readonly string[];
}

/** Our own environment over the application's files. A workspace's files count too, when we run at its top. */
export function applicationEnv(file: string): ApplicationEnv {
  const root = packageOf(dirname(file)) ?? dirname(file);
  const folders = root.startsWith(process.cwd() + sep) ? [process.cwd(), root] : [root];
  const files = folders.flatMap((folder) => ENV_FILES.map((name) => withEnvFile({}, join(folder, name))));
  const given = Object.fromEntries(Object.entries(process.env).filter(([, value]) => value));

  const env: Record<string, string | undefined> = {};
  for (const [name, value] of files.flatMap((variables) => Object.entries(variables))) env[name] = value;
  const expand = (value: string, open: readonly string[]): string =>
    value.replace(/\$\{(\w+)\}/g, (reference, name: string) =>
      open.includes(name) ? reference : (given[name] ?? expand(env[name] ?? '', [...open, name])),
    );
  const expanded = Object.fromEntries(Object.entries(env).map(([name, value]) => [name, expand(value ?? '', [name])]));

  const values = [...files, expanded, given].flatMap((variables) => Object.values(variables));
  return { root, env: { ...expanded, ...given, ...NO_TELEMETRY }, secrets: secretsIn(values) };
}

/** A path is no secret, and messages need theirs. */
export function secretsIn(values: readonly (string | undefined)[]): string[] {
  return values.flatMap((value = '') => (isPath(value) ? [] : [value.trim(), ...passwordIn(value)]));
}

const passwordIn = (url: string): string[] => /:\/\/[^:/]*:(.+)@/.exec(url)?.slice(1) ?? [];
const isPath = (value: string): boolean => isAbsolute(value) && existsSync(value);

function packageOf(folder: string): string | undefined {
  if (existsSync(join(folder, 'package.json'))) return folder;
  return dirname(folder) === folder ? undefined : packageOf(dirname(folder));
}
