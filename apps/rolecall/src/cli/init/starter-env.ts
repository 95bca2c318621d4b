import { randomBytes } from 'node:crypto';
import { EnvDocument } from './env-document.js';

const HEADING = '# Holds secrets: keep it out of git.';
const KEYS = 'ROLECALL_API_KEYS';

const freshKeys = (): string =>
  ['app:check', 'admin:admin'].map((key) => `${key}:${randomBytes(32).toString('base64url')}`).join(',');

/** A secret and its `_FILE` form must not both be set. */
const twinOf = (name: string): string => (name.endsWith('_FILE') ? name.slice(0, -'_FILE'.length) : `${name}_FILE`);

/**
 * Adds what the file lacks. `force` also replaces Rolecall's own values: those named ROLECALL_*, and the URLs that an
 * earlier run added. The warnings name variables, and never a value.
 */
export function starterEnv(
  existing: Buffer,
  settings: Readonly<Record<string, string | undefined>>,
  force: boolean,
): { bytes: Buffer; warnings: string[] } {
  const document = new EnvDocument(existing);
  const { values } = document;
  const added = document.namesUnder(HEADING, KEYS);
  const changes: Record<string, string> = {};
  const warnings: string[] = [];
  for (const [name, value] of Object.entries<string | undefined>({ ...settings, [KEYS]: freshKeys() })) {
    const found = values[name]?.trim();
    if (value === undefined || value === found) continue;
    const isOurs = name.startsWith('ROLECALL_') || added.includes(name);
    const kept = values[twinOf(name)]?.trim() ? twinOf(name) : name;
    if (kept === name && (found === undefined || (isOurs && (force || found === '')))) changes[name] = value;
    else if (name === KEYS) warnings.push(`.env keeps its ${kept}, so no keys were made.`);
    else warnings.push(`.env keeps its ${kept}, which is not what this run used. The environment overrides it.`);
  }
  if (values.PORT?.trim()) {
    warnings.push(".env sets PORT. If that is your application's, give `rolecall serve` another in the environment.");
  }
  return { bytes: document.with(changes, HEADING), warnings };
}
