import { CLAIM_TTL_MS, outboxAccess } from '#changes';
import { missingRights, planIndexes, planTriggers, type SchemaState, type Session, type Step } from '#db';
import type { Source } from '#directory';
import { count, error, ok, warning, type Verdict } from './finding.js';

const MIGRATE = 'Run `rolecall migrate` as the owner of the tables.';
const REBUILD = 'Run `rolecall migrate --down`, then `rolecall migrate`.';
const EVENTS_ONLY = 'Rolecall runs in events-only mode: a change with no event can take until the cache TTL to hold.';
const OVERDUE_SECONDS = 60;

const BACKLOG = `
  select count(*)::float8 as rows, coalesce(extract(epoch from clock_timestamp() - min(created_at)), 0)::int as seconds,
    (select seen_at > clock_timestamp() - $1 * interval '1 ms' from rolecall.drainer) as draining
  from rolecall.outbox`;

const list = (steps: readonly Step[]): string => steps.map(({ description }) => description).join('; ');

export function checkSchema({ applied, pending, unknown, lost }: SchemaState): Verdict {
  if (applied.length === 0) return warning(`The database is not migrated. ${EVENTS_ONLY}`, MIGRATE);
  if (lost.length > 0) return error(`The schema "rolecall" has lost its ${lost.join(', ')}.`, REBUILD);
  if (pending.length > 0) return error(`Not yet applied: ${pending.map(({ name }) => name).join(', ')}.`, MIGRATE);
  if (unknown.length > 0) return warning(`A later version applied ${unknown.join(', ')}.`, 'Upgrade Rolecall.');
  return ok(`At ${String(applied.at(-1))}, the latest.`);
}

export async function checkTriggers(session: Session, source: Source): Promise<Verdict> {
  const steps = await planTriggers(session, source);
  if (steps.length === 0) return ok('Every write to the tables reaches the outbox.');
  const tables = steps.map(({ table }) => table).join(', ');
  return error(`Triggers are missing, outdated or not always enabled on ${tables}.`, MIGRATE);
}

export async function checkRights(session: Session): Promise<Verdict> {
  const { role } = await session.row<{ role: string }>('select current_user as role');
  const { state } = await outboxAccess(session.client);
  const missing = await missingRights(session, role);
  if (missing.length === 0) return ok(`The role ${role} may read the tables and drain the outbox.`);
  const message = `The role ${role} lacks ${missing.join('; ')}.`;
  const fix = `Run \`rolecall migrate --grant ${role}\` as the owner of the schema.`;
  // A role that passes for able to drain does not fall back to events.
  return state === 'usable' ? error(message, fix) : warning(`${message} ${EVENTS_ONLY}`, fix);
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
  if (draining === null)
    return [error('The table rolecall.drainer has lost its row.', 'Run: INSERT INTO rolecall.drainer DEFAULT VALUES')];
  const message = `${count(rows, 'row')} waiting, and ${draining ? 'a' : 'no'} replica is draining it.`;
  if (seconds < OVERDUE_SECONDS) return [ok(message)];
  const fix = draining
    ? "Read /v1/status and the replicas' logs: they may be unable to publish to NATS."
    : 'Start a replica. If Rolecall is no longer used, run `rolecall migrate --down`.';
  return [warning(`${message} The oldest is ${seconds} s old.`, fix)];
}

export async function checkIndexes(session: Session, source: Source): Promise<Verdict> {
  const steps = await planIndexes(session, source);
  return steps.length === 0 ? ok('Every lookup has an index.') : warning(`Still to do: ${list(steps)}.`, MIGRATE);
}
