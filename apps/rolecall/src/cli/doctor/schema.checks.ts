import { CLAIM_TTL_MS, findDeadRows, findOutboxFaults, outboxAccess, withoutOutbox } from '#changes';
import {
  adviceLines,
  adviseIndexes,
  adviseOnTriggers,
  findBlanketPublications,
  missingRights,
  planDepartures,
  planIndexRemoval,
  planRoleIndexRemoval,
  planTriggers,
  type SchemaState,
  type Session,
} from '#db';
import type { Source } from '#directory';
import { count } from '../count.js';
import { error, ok, warning, type Verdict } from './finding.js';

const MIGRATE = 'Run `rolecall migrate` as the owner of the tables.';
const REBUILD = 'Run `rolecall migrate --down`, then `rolecall migrate`.';
const EVENTS_ONLY = 'Rolecall runs in events-only mode: a change with no event can take until the cache TTL to hold.';
const OVERDUE_SECONDS = 60;

const BACKLOG = `
  select count(*)::float8 as rows, coalesce(extract(epoch from clock_timestamp() - min(created_at)), 0)::int as seconds,
    (select seen_at > clock_timestamp() - $1 * interval '1 ms' from rolecall.drainer) as draining
  from rolecall.waiting(1000000)`;

export function checkSchema({ applied, pending, unknown, lost, retired }: SchemaState): Verdict {
  if (retired)
    return warning(`The database is not migrated, and holds data that \`--down\` kept. ${EVENTS_ONLY}`, MIGRATE);
  if (applied.length === 0) return warning(`The database is not migrated. ${EVENTS_ONLY}`, MIGRATE);
  if (lost.length > 0) return error(`The schema "rolecall" has lost its ${lost.join(', ')}.`, REBUILD);
  if (pending.length > 0) return error(`Not yet applied: ${pending.map(({ name }) => name).join(', ')}.`, MIGRATE);
  if (unknown.length > 0) return warning(`A later version applied ${unknown.join(', ')}.`, 'Upgrade Rolecall.');
  return ok(`At ${String(applied.at(-1))}, the latest.`);
}

async function currentRole(session: Session): Promise<string> {
  return (await session.row<{ role: string }>('select current_user as role')).role;
}

export async function checkTriggers(session: Session, source: Source): Promise<Verdict[]> {
  const capture = await planTriggers(session, source, await currentRole(session));
  const steps = [...capture, ...(await planDepartures(session, source))].filter(({ optional }) => !optional);
  if (steps.length > 0) {
    const tables = [...new Set(steps.flatMap(({ table }) => table ?? []))].join(', ');
    const others = steps.filter(({ table }) => table === undefined);
    return [
      ...(tables === '' ? [] : [error(`Triggers are missing, outdated or not always enabled on ${tables}.`, MIGRATE)]),
      ...others.map(({ description }) =>
        error(`Still to do: ${description}.`, 'Run `rolecall migrate` as the role that first ran it.'),
      ),
    ];
  }
  const faults = await findOutboxFaults(session.client);
  if (faults.length > 0) return faults.map((fault) => error(fault, 'Until then, every check reads Postgres.'));
  const warnings = (await adviseOnTriggers(session, source)).map(({ message, fix }) => warning(message, fix));
  return warnings.length > 0 ? warnings : [ok('Every write to the tables reaches the outbox.')];
}

export async function checkRights(session: Session): Promise<Verdict> {
  const role = await currentRole(session);
  const { state } = await outboxAccess(session.client);
  const missing = await missingRights(session, role);
  if (missing.length === 0) return ok(`The role ${role} may read the tables and drain the outbox.`);
  const message = `The role ${role} lacks ${missing.join('; ')}.`;
  const fix = `Run \`rolecall migrate --grant ${role}\` as the owner of the schema.`;
  // A role that passes for able to drain does not fall back to events.
  return state === 'usable' ? error(message, fix) : warning(`${message} ${EVENTS_ONLY}`, fix);
}

/** Under `ROLECALL_TRIGGERS=required`. */
export async function checkDemand(session: Session): Promise<Verdict[]> {
  const access = await outboxAccess(session.client);
  const { refuses, reason } = withoutOutbox(access, 'demanded');
  return access.state !== 'usable' && refuses
    ? [error(reason, 'Until then, replicas are unready and answer 503.')]
    : [];
}

export async function checkOutbox(session: Session): Promise<Verdict[]> {
  const { state } = await outboxAccess(session.client);
  if (state === 'read-only') {
    return [
      warning(
        `This connection is read-only. ${EVENTS_ONLY}`,
        'Point DATABASE_URL at the primary, with a role that may write.',
      ),
    ];
  }
  if (state !== 'usable') return [];
  const { rows, seconds, draining } = await session.row<{ rows: number; seconds: number; draining: boolean | null }>(
    BACKLOG,
    [CLAIM_TTL_MS],
  );
  const message = `${count(rows, 'row')} waiting, and ${draining ? 'a' : 'no'} replica is draining it.`;
  const { warning: dead } = await findDeadRows(session.client);
  const more = dead ? [warning(dead.message, dead.fix)] : [];
  if (seconds < OVERDUE_SECONDS) return [ok(message), ...more];
  const fix = draining
    ? "Read /v1/status and the replicas' logs: they may be unable to publish to NATS."
    : 'Start a replica. If Rolecall is no longer used, run `rolecall migrate --down`.';
  return [warning(`${message} The oldest is ${seconds} s old.`, fix), ...more];
}

export async function checkIndexes(session: Session, source: Source): Promise<Verdict[]> {
  const verdicts = (await adviseIndexes(session, source)).map((index) => warning(index.message, adviceLines(index)));
  const tables = new Set((await planRoleIndexRemoval(session)).map(({ table }) => table));
  if (tables.size > 0) {
    verdicts.push(warning(`An earlier version's indexes on ${[...tables].join(', ')} serve no read.`, MIGRATE));
  }
  if (verdicts.length > 0) return verdicts;
  const { length } = await planIndexRemoval(session);
  const ours = ` Rolecall built ${length} of them, named rolecall_*. If your ORM reports drift, drop those and run this again for lines to paste.`;
  return [ok(`Every lookup has an index.${length > 0 ? ours : ''}`)];
}

export async function checkPublications(session: Session): Promise<Verdict[]> {
  return (await findBlanketPublications(session)).map((name) =>
    warning(
      `The publication ${name} is FOR ALL TABLES. A subscriber that lacks Rolecall's tables stops replicating.`,
      'Give each subscriber the schema rolecall, or use a publication that names your tables or schemas.',
    ),
  );
}
