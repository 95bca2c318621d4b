import pg from 'pg';
import { inspectViews, TRIGGER_EVENTS, triggerArguments, triggerName, type TriggerEvent } from '#changes';
import { describeTable, watchesOf, type Source, type Watch } from '#directory';
import { STORE_WATCHES } from '#store';
import { MigrateError } from '../migrate.error.js';
import type { Session } from '../session.js';
import { familyOf, type Relation } from './relations.js';
import { alterTable, type Step } from './step.js';

const TRANSITIONS: Record<TriggerEvent, string> = {
  insert: ' referencing new table as new_rows',
  update: ' referencing old table as old_rows new table as new_rows',
  delete: ' referencing old table as old_rows',
  truncate: '',
};

const OURS = `
  pg_trigger t join pg_proc p on p.oid = tgfoid and proname in ('capture', 'audit_roles')
    and pronamespace = to_regnamespace('rolecall')`;

const TRIGGERS = `
  select tgname as name, proname as calls, tgargs as args, tgenabled = 'A' as always from ${OURS} where tgrelid = $1`;

const INSTALLED = `
  select format('%I.%I', nspname, relname) as table, array_agg(quote_ident(tgname) order by tgname) as names
  from ${OURS} join pg_class c on c.oid = tgrelid join pg_namespace n on n.oid = relnamespace group by 1 order by 1`;

interface Trigger {
  readonly name: string;
  readonly event: TriggerEvent;
  readonly calls: 'capture' | 'audit_roles';
  readonly args: readonly string[];
}

function triggersOf(watch: Watch): Trigger[] {
  const { userId, organizationId = '', role } = watch;
  const capture = TRIGGER_EVENTS.map((event): Trigger => ({
    name: triggerName(event),
    event,
    calls: 'capture',
    args: triggerArguments(watch),
  }));
  if (userId === undefined || role === undefined) return capture;
  const args = [userId, organizationId, role];
  return [
    ...capture,
    ...TRIGGER_EVENTS.map((event): Trigger => ({ name: `rolecall_audit_${event}`, event, calls: 'audit_roles', args })),
  ];
}

function createTrigger({ name, event, calls, args }: Trigger, table: string): string {
  return (
    `create or replace trigger ${name} after ${event} on ${table}${TRANSITIONS[event]}\n` +
    `  for each statement execute function rolecall.${calls}(${args.map((text) => pg.escapeLiteral(text)).join(', ')})`
  );
}

function requireWatchable({ name, kind, replicated }: Relation): void {
  // With a foreign partition, the triggers would even fail writes to its parent.
  if (kind !== 'r' && kind !== 'p') {
    throw new MigrateError(
      `${name} is a materialized view or a foreign table, whose changes no trigger can see. ` +
        'Point Rolecall at the real tables, or run it in events-only mode, which needs no migration.',
    );
  }
  if (replicated) {
    throw new MigrateError(
      `Logical replication writes ${name}, and fires no statement trigger. Point DATABASE_URL at the publisher.`,
    );
  }
}

async function planTable(
  session: Session,
  watch: Watch,
  { oid, name: table }: Pick<Relation, 'oid' | 'name'>,
): Promise<Step[]> {
  const found = await session.rows<{ name: string; calls: string; args: Buffer; always: boolean }>(TRIGGERS, [oid]);
  const current = ({ name, calls, args }: Trigger): { always: boolean } | undefined =>
    found.find((it) => it.name === name && it.calls === calls && it.args.toString() === `${args.join('\0')}\0`);
  // `ENABLE TRIGGER ALL`, as after a restore, leaves a trigger that `session_replication_role` skips.
  const enable = triggersOf(watch).filter((trigger) => !current(trigger)?.always);
  if (enable.length === 0) return [];
  return [
    alterTable(table, `${found.length === 0 ? 'create' : 'repair'} the triggers on ${table}`, [
      ...enable.filter((trigger) => !current(trigger)).map((trigger) => createTrigger(trigger, table)),
      `alter table only ${table}${enable.map(({ name }) => `\n  enable always trigger ${name}`).join(',')}`,
    ]),
  ];
}

/** Leaves alone every trigger that is right, since any DDL on one drops the cache of every replica. */
export async function planTriggers(session: Session, source: Source): Promise<Step[]> {
  const watches = watchesOf(source);
  const { gaps } = await inspectViews(session.client, watches);
  if (gaps.length > 0) throw new MigrateError(`Triggers would not see every change. ${gaps.join(' ')}`);
  const steps: Step[] = [];
  for (const watch of watches) {
    for (const relation of await familyOf(session, watch.table)) {
      if (relation.kind === 'v') continue;
      requireWatchable(relation);
      steps.push(...(await planTable(session, watch, relation)));
    }
  }
  for (const watch of STORE_WATCHES) {
    // An earlier step of the same plan may be what creates the table.
    const [relation = { oid: 0, name: describeTable(watch.table) }] = await familyOf(session, watch.table);
    steps.push(...(await planTable(session, watch, relation)));
  }
  return steps;
}

/** Goes by the catalog, so that it also finds tables that are no longer mapped. */
export async function planTriggerRemoval(session: Session): Promise<Step[]> {
  const tables = await session.rows<{ table: string; names: string[] }>(INSTALLED);
  return tables.map(({ table, names }) =>
    alterTable(
      table,
      `drop the triggers on ${table}`,
      names.map((name) => `drop trigger ${name} on ${table}`),
    ),
  );
}
