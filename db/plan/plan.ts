import type { Kysely } from 'kysely';
import { detectSource, type Source } from '#directory';
import { MigrateError } from '../migrate.error.js';
import type { Session } from '../session.js';
import { planDepartureRemoval, planDepartures } from './departures.plan.js';
import { planGrants } from './grants.plan.js';
import { planIndexes, planIndexRemoval, planRoleIndexRemoval } from './indexes.plan.js';
import { planRetirement, planRevival } from './kept-data.plan.js';
import { planMarks } from './marks.plan.js';
import { requireNoBlanketPublication, requireUnpublishedClaim } from './publications.js';
import { planSchema, planSchemaRemoval, readSchemaState } from './schema.plan.js';
import type { Step } from './step.js';
import { planTriggerRemoval, planTriggers } from './triggers.plan.js';

export interface Goal {
  /** Remove Rolecall instead. If its tables hold data they are kept, and the next migration brings them back. */
  readonly down?: boolean;
  /** With `down`, also delete the custom roles, grants, tokens and audit log. */
  readonly dropData?: boolean;
  /** A database role that replicas will connect as. */
  readonly grant?: string;
  /** Also build the missing lookup indexes on the application's tables. */
  readonly indexes?: boolean;
  /** Go ahead although a publication takes in every table. */
  readonly allowPublication?: boolean;
  /** Finds the application's tables. By default, Better Auth's are detected. */
  readonly source?: (db: Kysely<unknown>) => Promise<Source>;
}

/** `CREATE OR REPLACE TRIGGER` came with it. */
const OLDEST_POSTGRES = 14;

/** What stands between the database and the goal. It only reads. */
export async function plan(
  session: Session,
  { down, dropData, grant, indexes, allowPublication, source: findSource = detectSource }: Goal,
): Promise<Step[]> {
  if (dropData && !down) throw new MigrateError('--drop-data goes only with --down. Nothing was changed.');
  const state = await readSchemaState(session);
  if (down) {
    return [
      ...(await planTriggerRemoval(session)),
      ...(await planDepartureRemoval(session)),
      ...(dropData ? planSchemaRemoval(state) : await planRetirement(session, state)),
      ...(await planIndexRemoval(session)),
    ];
  }
  const { major } = await session.row<{ major: number }>(
    `select current_setting('server_version_num')::int / 10000 as major`,
  );
  if (major < OLDEST_POSTGRES) {
    throw new MigrateError(
      `Triggers need Postgres ${OLDEST_POSTGRES} or later, and this is ${major}. Upgrade it, or run in events-only mode.`,
    );
  }
  const source = await findSource(session.db);
  const schema = planSchema(state);
  if ((state.pending.length > 0 || state.retired) && !allowPublication) await requireNoBlanketPublication(session);
  if (state.pending.length > 0) await requireUnpublishedClaim(session);
  const grants = grant === undefined ? [] : await planGrants(session, grant);
  const triggers = await planTriggers(session, source, grant);
  const departures = await planDepartures(session, source);
  const unwatched = departures.some(({ table, optional }) => table !== undefined && !optional);
  return [
    ...(await planRevival(session, state)),
    ...schema,
    ...triggers,
    // Before the triggers, so that a run which is cut off between the two still knows that they were away.
    ...(await planMarks(session, source, state, unwatched)),
    ...departures,
    ...grants,
    ...(await planRoleIndexRemoval(session)),
    ...(indexes ? await planIndexes(session, source) : []),
  ];
}
