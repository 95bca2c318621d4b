import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { Session } from '#db';
import {
  describeSource,
  findLogtoTenant,
  findOptionalColumns,
  findUnknownRoles,
  mapSource,
  type OptionalColumn,
} from '#directory';
import { loadPolicy, quote } from '#policy';
import type { Config } from '../../config/config.js';
import { packageFile } from '../../config/package-file.js';
import { loadSource } from '../../engine/source/load-source.js';
import { starterEnv } from './starter-env.js';
import { canDeclare, starterLogtoSource, starterPolicy, starterSource, type AddedRoles } from './starter-files.js';
import { backupFor, freeName, readTarget, requireAbsent, requireFiles, writeFiles } from './write-files.js';

const [POLICY, SOURCE, ENV] = ['policy.yaml', 'source.yaml', '.env'];

/** Of each kind, which keeps the policy within its limit of roles. */
const MAX_ADDED_ROLES = 400;

export interface InitResult {
  readonly files: readonly string[];
  /** The files that hold what was replaced. */
  readonly backups: readonly string[];
  readonly warnings: readonly string[];
  readonly tables: string;
  /** The stored names that the default policy lacks. They are declared, and hold nothing. */
  readonly addedRoles: AddedRoles;
  /** How many stored names were too many, too long or unprintable. */
  readonly skippedRoles: number;
  readonly optionalColumns: readonly OptionalColumn[];
}

/** A mapping of the operator's own, under another name than ours, is used and left as it is. */
export async function init(config: Config, force: boolean): Promise<InitResult> {
  const ownMapping = config.sourcePath !== undefined && resolve(config.sourcePath) !== resolve(SOURCE);
  const sourcePath = ownMapping ? config.sourcePath : undefined;
  const starters = ownMapping ? [POLICY] : [POLICY, SOURCE];
  const requireRoom = async (): Promise<void> => {
    await requireFiles([...starters, ENV]);
    if (!force) await requireAbsent(starters);
  };
  await requireRoom();

  const template = await readFile(packageFile('policies/default.yaml'), 'utf8');
  const session = await Session.open(config.databaseUrl);
  const { sourceText, ...found } = await inspect(session, template, sourcePath).finally(() => session.close());

  const policy = starterPolicy(template, found.addedRoles);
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

async function inspect(
  { db }: Session,
  template: string,
  sourcePath?: string,
): Promise<Omit<InitResult, 'files' | 'backups' | 'warnings'> & { sourceText: string }> {
  const tenant = sourcePath === undefined ? await findLogtoTenant(db) : undefined;
  const logto = tenant === undefined ? undefined : starterLogtoSource(tenant);
  const source = await (logto ? mapSource(db, logto, SOURCE) : loadSource(db, { sourcePath }));
  const optionalColumns = sourcePath === undefined && !logto ? await findOptionalColumns(db, source) : [];
  const policy = loadPolicy(template, 'the default policy');
  const organization = await findUnknownRoles(db, source, 'organization', [...policy.orgRoles.keys()], MAX_ADDED_ROLES);
  const platform = await findUnknownRoles(db, source, 'platform', [...policy.platformRoles.keys()], MAX_ADDED_ROLES);
  const orgRoles = organization.map(({ name }) => name).filter(canDeclare);
  const platformRoles = platform.map(({ name }) => name).filter(canDeclare);
  return {
    tables: describeSource(source),
    addedRoles: { orgRoles, platformRoles },
    skippedRoles: (organization[0]?.total ?? 0) + (platform[0]?.total ?? 0) - orgRoles.length - platformRoles.length,
    optionalColumns,
    sourceText: logto ?? starterSource(optionalColumns),
  };
}

export function describeInit(result: InitResult): string {
  const { files, backups, warnings, tables, addedRoles, skippedRoles, optionalColumns } = result;
  const added = [...addedRoles.orgRoles, ...addedRoles.platformRoles].map(quote);
  const offered = optionalColumns.map(({ section, key }) => `${section}.${key}`);
  return [
    `Found ${tables}.`,
    `Wrote ${files.join(', ')}. The API keys are in ${ENV}: keep it out of git.`,
    backups.length > 0 && `What was replaced is in ${backups.join(', ')}.`,
    ...warnings,
    added.length > 0 && `These stored roles hold nothing until you edit ${POLICY}: ${added.join(', ')}.`,
    skippedRoles > 0 && `Stored role names left out: ${skippedRoles}. \`rolecall doctor\` shows them.`,
    offered.length > 0 && `Not read until you switch them on in ${SOURCE}: ${offered.join(', ')}.`,
    `Next: review ${POLICY}, then run \`rolecall migrate\` and \`rolecall serve\` here.`,
  ]
    .filter((line) => line !== false)
    .join('\n');
}

/** A secret that came from a file stays there. Setting both forms would be an error. */
function asGiven(variable: string, value: string | undefined): Record<string, string | undefined> {
  const file = process.env[`${variable}_FILE`];
  return file ? { [`${variable}_FILE`]: file } : { [variable]: value };
}
