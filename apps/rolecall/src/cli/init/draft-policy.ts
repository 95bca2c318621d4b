import { readFile } from 'node:fs/promises';
import type { Kysely } from 'kysely';
import {
  briefly,
  findSharedRoleNames,
  findStoredPermissions,
  findStoredRoles,
  type Hazard,
  type Source,
} from '#directory';
import { loadPolicy, quote } from '#policy';
import { packageFile } from '../../config/package-file.js';
import { blankTemplate, canDeclare, POLICY, starterPolicy, withoutRoles, type AddedRoles } from './starter-files.js';

/** Of each kind, which keeps the policy within its limit of roles. */
const MAX_ADDED_ROLES = 400;
const MAX_PERMISSIONS = 2000;

/** The roles that Better Auth has of itself. It refuses these names for a dynamic role, unless they were replaced. */
const BUILT_IN = ['owner', 'admin', 'member'];

export interface DraftPolicy {
  readonly policy: string;
  /** The stored names that the policy was given. They are declared, and hold nothing. */
  readonly addedRoles: AddedRoles;
  /** How many stored names were too many, too long or unprintable. */
  readonly skippedRoles: number;
  readonly notes: readonly string[];
}

interface Template {
  readonly text: string;
  readonly notes: readonly string[];
}

/** Under a preset, `owner` and `admin` are known to mean what they say. In any other database, no name is trusted. */
export async function draftPolicy(
  db: Kysely<unknown>,
  source: Source,
  preset: boolean,
  hazards: readonly Hazard[],
): Promise<DraftPolicy> {
  const { text, notes } = await (preset ? defaultTemplate(db, source, hazards) : storedTemplate(db, source));
  const known = loadPolicy(text, 'the starter policy');
  const organization = await findStoredRoles(db, source, 'organization', [...known.orgRoles.keys()], MAX_ADDED_ROLES);
  const platform = await findStoredRoles(db, source, 'platform', [...known.platformRoles.keys()], MAX_ADDED_ROLES);
  const addedRoles = {
    orgRoles: organization?.names.filter(canDeclare) ?? [],
    platformRoles: platform?.names.filter(canDeclare) ?? [],
  };
  const total = [organization, platform].reduce((sum, found) => sum + (found ? found.names.length + found.more : 0), 0);
  const slow =
    organization && platform ? [] : ['Reading the stored roles took too long. `rolecall doctor` lists them.'];
  const numbered = addedRoles.orgRoles.some((name) => /^\d+$/.test(name))
    ? [
        'Roles are stored as numbers, whose meaning only your code knows. Name them in the mapping, as in `role: { column: role, names: { 1: admin } }`.',
      ]
    : [];
  return {
    policy: starterPolicy(text, addedRoles),
    addedRoles,
    skippedRoles: total - addedRoles.orgRoles.length - addedRoles.platformRoles.length,
    notes: [...notes, ...numbered, ...slow],
  };
}

async function storedTemplate(db: Kysely<unknown>, source: Source): Promise<Template> {
  const stored = await findStoredPermissions(db, source, MAX_PERMISSIONS);
  const names = stored?.filter((name) => canDeclare(name) && !name.includes('*')) ?? [];
  const whole = names.length === stored?.length && names.length < MAX_PERMISSIONS;
  return {
    text: blankTemplate(names),
    notes: whole ? [] : [`Some stored permissions are not in ${POLICY}, and grant nothing until you declare them.`],
  };
}

/** The default policy, less each role that would reach people for whom it was not written. */
async function defaultTemplate(db: Kysely<unknown>, source: Source, hazards: readonly Hazard[]): Promise<Template> {
  const text = await readFile(packageFile('policies/default.yaml'), 'utf8');
  const policy = loadPolicy(text, 'the default policy');
  const names = [...policy.orgRoles.keys()];
  const shared = await briefly(db, (reader) => findSharedRoleNames(reader, source, names));
  const taken = shared?.map(({ name }) => name) ?? names;
  // A name that is free today may be taken tomorrow.
  const orgRoles = source.organizationRoles
    ? names.filter((name) => !BUILT_IN.includes(name) || taken.includes(name))
    : [];
  const platformRoles = hazards.some(({ kind }) => kind === 'platform-role') ? ['superadmin', 'admin'] : [];
  const why =
    `Organizations define roles of their own${shared?.length ? `, such as ${taken.map(quote).join(', ')}` : ''}, and such a role ` +
    `also gets what the policy gives to its name. So ${POLICY} leaves out the starter's ${orgRoles.map(quote).join(', ')}.`;
  return {
    text: orgRoles.length + platformRoles.length > 0 ? withoutRoles(text, { orgRoles, platformRoles }) : text,
    notes: [
      ...(orgRoles.length > 0 ? [why] : []),
      ...(platformRoles.length > 0
        ? [`No platform role holds anything in ${POLICY}, because of the warning about them.`]
        : []),
    ],
  };
}
