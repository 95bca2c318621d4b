import { readSchemaState, Session } from '#db';
import { describeSource, type Source } from '#directory';
import type { Policy } from '#policy';
import type { Config } from '../../config/config.js';
import { eventTypes } from '../../engine/events/subjects.js';
import { loadSource } from '../../engine/source/load-source.js';
import { requireVisibleRows } from '../../engine/source/resolve-source.js';
import { checkDefinitions, checkMembers, checkRoles, checkTree } from './data.checks.js';
import { examine, ok, type CheckName, type Finding, type Verdict } from './finding.js';
import { checkMapping, checkSharedNames } from './mapping.checks.js';
import { checkResourceRoles, checkResourceRows, checkResourceTypes } from './resource.checks.js';
import {
  checkDemand,
  checkIndexes,
  checkOutbox,
  checkPublications,
  checkRights,
  checkSchema,
  checkTriggers,
} from './schema.checks.js';

const AGAIN = 'Remove that cause, and run `rolecall doctor` again.';

/** A check is left out when one that it builds on has failed. */
export async function examineDatabase(config: Config, policy: Policy | undefined): Promise<Finding[]> {
  const opened: { session?: Session } = {};
  const connection = await examine('postgres', 'Start Postgres, or correct DATABASE_URL.', async () => {
    const session = (opened.session = await Session.open(config.databaseUrl));
    const { version } = await session.row<{ version: string }>(`select current_setting('server_version') as version`);
    return ok(
      `Connected to ${session.address}, version ${version}${(await session.isPooled()) ? ', through a pooler' : ''}.`,
    );
  });
  const { session } = opened;
  if (!session) return connection;
  return [...connection, ...(await examineContents(session, config, policy).finally(() => session.close()))];
}

async function examineContents(session: Session, config: Config, policy: Policy | undefined): Promise<Finding[]> {
  const findings: Finding[] = [];
  // A transaction confines the timeout to this client behind a pooler.
  const run = async (check: CheckName, body: () => Promise<Verdict | Verdict[]>): Promise<void> => {
    const timed = async (): Promise<Verdict | Verdict[]> => {
      await session.client.query(`begin; set local statement_timeout = '2min'; set local lock_timeout = '10s'`);
      return body().finally(() => session.client.query('rollback'));
    };
    findings.push(...(await examine(check, AGAIN, timed)));
  };

  const found: { source?: Source; migrated?: boolean; whole?: boolean } = {};
  await run('tables', async () => {
    const source = await loadSource(session.db, config);
    await requireVisibleRows(session.client, source);
    return ok(describeSource((found.source = source)));
  });
  const { source } = found;
  if (!source) return findings;
  findings.push(...(await examine('mapping', AGAIN, () => checkMapping(session.db, source, config.sourcePath))));

  await run('schema', async () => {
    const state = await readSchemaState(session);
    found.migrated = state.applied.length > 0 && !state.retired;
    found.whole = found.migrated && state.lost.length + state.pending.length === 0;
    return checkSchema(state);
  });
  if (config.triggers === 'required') await run('rights', () => checkDemand(session));
  if (found.migrated) await run('triggers', () => checkTriggers(session, source));
  if (found.whole) {
    await run('rights', () => checkRights(session));
    await run('outbox', () => checkOutbox(session));
  }
  await run('indexes', () => checkIndexes(session, source));
  await run('publications', () => checkPublications(session));
  if (policy) await run('roles', () => checkRoles(session.db, source, policy));
  if (policy) await run('roles', () => checkSharedNames(session.db, source, policy));
  if (source.members) await run('members', () => checkMembers(session.db, source));
  if (source.organizations?.parentId) await run('tree', () => checkTree(session.db, source));
  if (source.organizationRoles) await run('definitions', () => checkDefinitions(session.db, source));
  if (policy) findings.push(...(await examine('resources', AGAIN, () => checkResourceTypes(source, policy))));
  if (source.resources.size > 0) {
    // It throws what would keep a replica from starting.
    findings.push(...(await examine('resources', AGAIN, () => (eventTypes(config, source), []))));
    if (policy) await run('resources', () => checkResourceRoles(session.db, source, policy));
    await run('resources', () => checkResourceRows(session.db, source));
  }
  return findings;
}
