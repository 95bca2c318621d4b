import { randomBytes } from 'node:crypto';
import { EnvDocument } from './env-document.js';

const HEADING = '# Holds secrets: keep it out of git.';
const KEYS = 'ROLECALL_API_KEYS';
const URLS = /^(DATABASE|REDIS|NATS)_URL(_FILE)?$/;

/** Makes the keys named `app` and `admin`, and keeps those of other names. */
function freshKeys(present = ''): string {
  const made = ['app:check', 'admin:admin'].map((key) => `${key}:${randomBytes(32).toString('base64url')}`);
  const others = present.split(/[,\n]/).map((key) => key.trim());
  return [...made, ...others.filter((key) => key !== '' && !/^(app|admin)\s*:/.test(key))].join(',');
}

const isRolecalls = (name: string): boolean => name.startsWith('ROLECALL_');

/** A secret and its `_FILE` form must not both be set. */
const twinOf = (name: string): string => (name.endsWith('_FILE') ? name.slice(0, -'_FILE'.length) : `${name}_FILE`);

export interface StarterEnv {
  readonly bytes: Buffer;
  /** The variables whose values were replaced, as a `.env` of their own. Undefined if there are none. */
  readonly replaced: Buffer | undefined;
  /** They name variables, and never a value. */
  readonly warnings: string[];
}

/**
 * Adds what the file lacks. `force` also replaces Rolecall's own values: those named ROLECALL_*, and the URLs that an
 * earlier run added, unless the file has other variables and so may be an application's too.
 */
export function starterEnv(
  existing: Buffer,
  settings: Readonly<Record<string, string | undefined>>,
  force: boolean,
): StarterEnv {
  const document = new EnvDocument(existing);
  const { values } = document;
  const isShared = Object.keys(values).some((name) => !isRolecalls(name) && !URLS.test(name));
  const added = isShared ? [] : document.namesUnder(HEADING, KEYS);
  const edits: Record<string, string> = {};
  const additions: Record<string, string> = {};
  const old: Record<string, string> = {};
  const warnings: string[] = [];
  for (const [name, value] of Object.entries<string | undefined>({ ...settings, [KEYS]: freshKeys(values[KEYS]) })) {
    // An empty variable counts as unset, as it does when the file is read.
    const found = values[name]?.trim() ?? '';
    if (value === undefined || value === found) continue;
    const isOurs = isRolecalls(name) || added.includes(name);
    const kept = values[twinOf(name)]?.trim() ? twinOf(name) : name;
    if (kept === name && (found === '' || (isOurs && force))) {
      (isOurs ? edits : additions)[name] = value;
      if (found !== '') old[name] = found;
      else if (!isOurs && name in values) warnings.push(`.env had an empty ${name}, which a line at its end now sets.`);
    } else if (name === KEYS) warnings.push(`.env keeps its ${kept}, so no keys were made.`);
    else warnings.push(`.env keeps its ${kept}, which is not what this run used. The environment overrides it.`);
  }
  if (values.PORT?.trim()) {
    warnings.push(".env sets PORT. If that is your application's, give `rolecall serve` another in the environment.");
  }
  const replaced = Object.keys(old).length > 0 ? new EnvDocument(Buffer.alloc(0)).with({}, old, HEADING) : undefined;
  return { bytes: document.with(edits, additions, HEADING), replaced, warnings };
}
