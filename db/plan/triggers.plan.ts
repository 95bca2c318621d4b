import pg from 'pg';
import { findTriggerFaults, triggerArguments, triggerName, type TriggerEvent, type TriggerFault } from '#changes';
import type { Watch } from '#directory';
import { MigrateError } from '../migrate.error.js';
import type { Session } from '../session.js';
import { familyOf } from './relations.js';
import { alterTable, type Step } from './step.js';

const TRANSITIONS: Record<TriggerEvent, string> = {
  insert: ' referencing new table as new_rows',
  update: ' referencing old table as old_rows new table as new_rows',
  delete: ' referencing old table as old_rows',
  truncate: '',
};

const OURS = `
  pg_trigger t join pg_proc p on p.oid = tgfoid and proname = 'capture' and pronamespace = to_regnamespace('rolecall')`;

/** `ENABLE TRIGGER ALL`, as after a restore, leaves a trigger that `session_replication_role` can skip. */
const NOT_ALWAYS = `select quote_ident(tgname) as name from ${OURS} where tgrelid = to_regclass($1) and tgenabled <> 'A'`;

const INSTALLED = `
  select format('%I.%I', nspname, relname) as table, array_agg(quote_ident(tgname) order by tgname) as names
  from ${OURS} join pg_class c on c.oid = tgrelid join pg_namespace n on n.oid = relnamespace group by 1 order by 1`;

function createTrigger({ watch, relation, event }: TriggerFault): string {
  const args = triggerArguments(watch).map((argument) => pg.escapeLiteral(argument));
  return (
    `create or replace trigger ${triggerName(event)} after ${event} on ${relation}${TRANSITIONS[event]}\n` +
    `  for each statement execute function rolecall.capture(${args.join(', ')})`
  );
}

/** Leaves alone every trigger that is right, since any DDL on one drops the cache of every replica. */
export async function planTriggers(session: Session, watches: readonly Watch[]): Promise<Step[]> {
  const faults = await findTriggerFaults(session.client, watches);
  const steps: Step[] = [];
  for (const watch of watches) {
    for (const { name, kind } of await familyOf(session, watch.table)) {
      // With a foreign partition, the triggers would even fail writes to its parent.
      if (kind !== 'r' && kind !== 'p') {
        throw new MigrateError(
          `${name} is a view or a foreign table, whose changes no trigger can see. ` +
            'Point Rolecall at the real tables, or run it in events-only mode, which needs no migration.',
        );
      }
      const own = faults.filter((fault) => fault.watch === watch && fault.relation === name);
      if (own.some(({ fault }) => fault === 'replicated')) {
        throw new MigrateError(
          `Logical replication writes ${name}, and fires no statement trigger. Point DATABASE_URL at the publisher.`,
        );
      }
      const create = own.filter(({ fault }) => fault !== 'disabled');
      const weak = await session.rows<{ name: string }>(NOT_ALWAYS, [name]);
      const enable = new Set([...create.map(({ event }) => triggerName(event)), ...weak.map((row) => row.name)]);
      if (enable.size === 0) continue;
      const verb = own.filter(({ fault }) => fault === 'missing').length === 4 ? 'create' : 'repair';
      const actions = [...enable].map((trigger) => `\n  enable always trigger ${trigger}`).join(',');
      const statements = [...create.map(createTrigger), `alter table only ${name}${actions}`];
      steps.push(alterTable(name, `${verb} the triggers on ${name}`, statements));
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
