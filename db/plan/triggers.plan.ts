import pg from 'pg';
import { TRIGGER_EVENTS, triggerArguments, triggerName, type TriggerEvent } from '#changes';
import type { Watch } from '#directory';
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
  pg_trigger t join pg_proc p on p.oid = tgfoid and proname = 'capture' and pronamespace = to_regnamespace('rolecall')`;

const TRIGGERS = `
  select tgname as name, tgargs as args, tgenabled = 'A' as always from ${OURS} where tgrelid = to_regclass($1)`;

const INSTALLED = `
  select format('%I.%I', nspname, relname) as table, array_agg(quote_ident(tgname) order by tgname) as names
  from ${OURS} join pg_class c on c.oid = tgrelid join pg_namespace n on n.oid = relnamespace group by 1 order by 1`;

function createTrigger(watch: Watch, table: string, event: TriggerEvent): string {
  const args = triggerArguments(watch).map((argument) => pg.escapeLiteral(argument));
  return (
    `create or replace trigger ${triggerName(event)} after ${event} on ${table}${TRANSITIONS[event]}\n` +
    `  for each statement execute function rolecall.capture(${args.join(', ')})`
  );
}

function requireWatchable({ name, kind, replicated }: Relation): void {
  // With a foreign partition, the triggers would even fail writes to its parent.
  if (kind !== 'r' && kind !== 'p') {
    throw new MigrateError(
      `${name} is a view or a foreign table, whose changes no trigger can see. ` +
        'Point Rolecall at the real tables, or run it in events-only mode, which needs no migration.',
    );
  }
  if (replicated) {
    throw new MigrateError(
      `Logical replication writes ${name}, and fires no statement trigger. Point DATABASE_URL at the publisher.`,
    );
  }
}

async function planTable(session: Session, watch: Watch, table: string): Promise<Step[]> {
  const found = await session.rows<{ name: string; args: Buffer; always: boolean }>(TRIGGERS, [table]);
  const wanted = `${triggerArguments(watch).join('\0')}\0`;
  const current = found.filter(({ args }) => args.toString() === wanted);
  const create = TRIGGER_EVENTS.filter((event) => !current.some(({ name }) => name === triggerName(event)));
  // `ENABLE TRIGGER ALL`, as after a restore, leaves a trigger that `session_replication_role` skips.
  const enable = TRIGGER_EVENTS.map(triggerName).filter(
    (trigger) => !current.some(({ name, always }) => name === trigger && always),
  );
  if (enable.length === 0) return [];
  return [
    alterTable(table, `${found.length === 0 ? 'create' : 'repair'} the triggers on ${table}`, [
      ...create.map((event) => createTrigger(watch, table, event)),
      `alter table only ${table}${enable.map((trigger) => `\n  enable always trigger ${trigger}`).join(',')}`,
    ]),
  ];
}

/** Leaves alone every trigger that is right, since any DDL on one drops the cache of every replica. */
export async function planTriggers(session: Session, watches: readonly Watch[]): Promise<Step[]> {
  const steps: Step[] = [];
  for (const watch of watches) {
    for (const relation of await familyOf(session, watch.table)) {
      requireWatchable(relation);
      steps.push(...(await planTable(session, watch, relation.name)));
    }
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
