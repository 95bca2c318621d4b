import { resolve } from 'node:path';
import { Session } from '#db';
import type { Choices } from '#directory';
import { loadPolicy } from '#policy';
import type { Config } from '../../config/config.js';
import { inspect, type Findings, type Starter } from './inspect.js';
import { starterEnv } from './starter-env.js';
import { ENV, POLICY, SOURCE } from './starter-files.js';
import { backupFor, freeName, readTarget, requireAbsent, requireFiles, writeFiles } from './write-files.js';

export interface InitResult extends Findings {
  readonly files: readonly string[];
  /** The files that hold what was replaced. */
  readonly backups: readonly string[];
  readonly warnings: readonly string[];
}

/** A mapping of the operator's own, under another name than ours, is used and left as it is. */
export async function init(
  config: Config,
  force: boolean,
  starter?: Starter,
  choices: Choices = {},
): Promise<InitResult> {
  const ownMapping = config.sourcePath !== undefined && resolve(config.sourcePath) !== resolve(SOURCE);
  const sourcePath = ownMapping ? config.sourcePath : undefined;
  const starters = ownMapping ? [POLICY] : [POLICY, SOURCE];
  const requireRoom = async (): Promise<void> => {
    await requireFiles([...starters, ENV]);
    if (!force) await requireAbsent(starters);
  };
  await requireRoom();

  const session = await Session.open(config.databaseUrl);
  const finding = inspect(session, { sourcePath, starter, choices });
  const { sourceText, policy, ...found } = await finding.finally(() => session.close());

  loadPolicy(policy, POLICY);
  const settings = {
    ...asGiven('DATABASE_URL', config.databaseUrl),
    ...asGiven('REDIS_URL', config.redisUrl),
    ...asGiven('NATS_URL', config.natsUrl),
    ROLECALL_POLICY: POLICY,
    ROLECALL_SOURCE: sourcePath ?? SOURCE,
  };

  // Reading the database takes time, in which the folder may have changed.
  await requireRoom();
  const target = await readTarget(ENV);
  const { bytes, replaced, warnings } = starterEnv(target.bytes, settings, force);
  if ((target.like?.mode ?? 0) & 0o044) warnings.push(`Other users may read ${ENV}. \`chmod 600 ${ENV}\` stops that.`);
  const made = starters.map((path) => ({ path, bytes: Buffer.from(path === POLICY ? policy : sourceText) }));
  const backups = (await Promise.all(made.map(backupFor))).filter((file) => file !== undefined);
  if (replaced) {
    // Not a copy of the whole file, which would put the application's secrets where git may not ignore them.
    const path = await freeName(`${ENV}.replaced`);
    backups.push({ path, bytes: replaced, mode: 0o600 });
    warnings.push(`${path} holds the old values of Rolecall's variables: keep it out of git, or delete it.`);
  }
  await writeFiles([...backups, ...made, { ...target, bytes }]);
  return { files: [...starters, ENV], backups: backups.map(({ path }) => path), warnings, ...found };
}

/** A secret that came from a file stays there. Setting both forms would be an error. */
function asGiven(variable: string, value: string | undefined): Record<string, string | undefined> {
  const file = process.env[`${variable}_FILE`];
  return file ? { [`${variable}_FILE`]: file } : { [variable]: value };
}
