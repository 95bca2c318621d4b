import { resolve } from 'node:path';
import { loadPolicy } from '#policy';
import { decodeText } from '../../config/decode-text.js';
import { readDocument } from '../../config/read-document.js';
import type { Starter } from '../init/inspect.js';
import { SOURCE } from '../init/starter-files.js';
import { driftBetween, type Drift } from './drift.js';
import { loadConfiguration } from './load-configuration.js';
import { locateTables } from './locate-tables.js';
import { changedOptions, optionsText } from './mapped-options.js';
import { mirrorOf } from './mirror.js';
import { notesOn } from './notes.js';
import { readOrigins } from './origins.js';
import { policyText } from './policy-text.js';
import { sourceText } from './source-text.js';

export { describeDrift } from './drift.js';

/** The texts of the mapping and the policy that a Better Auth configuration stands for, and sentences for the user. */
export function authStarter(file: string): Starter {
  return async (db) => {
    // `init` keeps a mapping of the operator's own, which is the way out when the tables cannot be found.
    const ownMapping = resolve(process.env.ROLECALL_SOURCE || SOURCE) !== resolve(SOURCE);
    const configuration = await loadConfiguration(file, { tables: !ownMapping });
    const { tables, notes } = await locateTables(db, configuration);
    const mirror = mirrorOf(configuration);
    return {
      source: ownMapping ? '' : sourceText(configuration, tables),
      policy: `${policyText(mirror)}\n${optionsText(configuration)}`,
      notes: [...notes, ...notesOn(configuration, mirror)],
      teams: tables,
    };
  };
}

/** How a policy differs from a Better Auth configuration. No database is read. */
export async function findDrift(policyFile: string, authFile: string, ignoreAssigns: boolean): Promise<Drift> {
  const content = await readDocument(policyFile);
  const policy = loadPolicy(content, policyFile);
  const configuration = await loadConfiguration(authFile, { tables: false });
  const code = loadPolicy(policyText(mirrorOf(configuration)), `the policy made from ${authFile}`);
  const text = decodeText(Buffer.from(content));
  return driftBetween(policy, code, {
    origins: readOrigins(text),
    changedOptions: changedOptions(text, configuration),
    dynamicRoles: configuration.organization.dynamicRoles,
    ignoreAssigns,
  });
}
