import pg from 'pg';
import { DEPARTURE_FUNCTION, findTriggeredTables, readHomes, type Home } from '#changes';
import { keyedTables, ROW_KINDS, type RowKind, type Source } from '#directory';
import type { Session } from '../session.js';
import { alterTable, ifOwner, SHORT_LOCK_WAIT, type Step } from './step.js';

const EVENTS = { row: 'after update or delete', truncate: 'before truncate' } as const;

const FUNCTION = `pg_proc p where pronamespace = to_regnamespace('rolecall') and proname = 'depart'`;

/** A partition's trigger for rows is made and enabled through its parent. */
function planHome(kind: RowKind, home: Home, homes: readonly Home[]): Step[] {
  const { key, relation } = home;
  const { name: table, owned, root } = relation;
  const inherits = relation.rootIsPartitioned && !relation.isRoot;
  const suffix = relation.kind === 'p' ? relation.copiedSuffix : '';
  const isInPlace = (event: keyof typeof EVENTS, { [event]: { works, found } }: Home): boolean =>
    works && (found?.fires === 'always' || !owned);
  const copies = relation.kind === 'p' ? homes.filter((it) => it.relation.root === root) : [];
  const lacking = [
    ...(inherits || [home, ...copies].every((it) => isInPlace('row', it)) ? [] : (['row'] as const)),
    ...(isInPlace('truncate', home) ? [] : (['truncate'] as const)),
  ];
  if (lacking.length === 0) return [];
  const statements = lacking.flatMap((event) => {
    const found = home[event].found?.name;
    const name = pg.escapeIdentifier(found ?? `rolecall_${kind}_${event === 'row' ? `gone${suffix}` : 'all_gone'}`);
    return [
      `create or replace trigger ${name} ${EVENTS[event]} on ${table}\n` +
        `  for each ${event === 'row' ? 'row' : 'statement'} execute function rolecall.depart('${kind}', ${pg.escapeLiteral(key)})`,
      ifOwner(table, `alter table ${table} enable always trigger ${name}`),
    ];
  });
  const step = alterTable(table, `watch ${table} for ${kind}s that go`, statements);
  return [{ ...step, triggersOnly: true, optional: inherits }];
}

/** Postgres copies a trigger to a new partition only for a role that may call its function. */
async function planCaller(session: Session, owner: string): Promise<Step[]> {
  const text = `select from ${FUNCTION} and has_function_privilege($1::regrole, p.oid, 'execute')`;
  if ((await session.rows(text, [owner])).length > 0) return [];
  const statements = [`grant execute on function rolecall.depart to ${owner}`];
  return [
    { description: `let ${owner} add partitions, by EXECUTE on rolecall.depart`, kind: 'transaction', statements },
  ];
}

/** The triggers that record each user and organization that goes. Those that are right are left alone. */
export async function planDepartures(session: Session, source: Source): Promise<Step[]> {
  const owners = new Set<string>();
  const steps: Step[] = [];
  for (const kind of ROW_KINDS) {
    const homes = await readHomes(session.client, kind, keyedTables(source, kind));
    for (const { relation } of homes) if (relation.kind === 'p') owners.add(relation.owner);
    // The given table comes first, since its trigger for rows is copied to the others.
    const ordered = homes.toSorted((a, b) => Number(b.relation.isRoot) - Number(a.relation.isRoot));
    steps.push(...ordered.flatMap((home) => planHome(kind, home, homes)));
  }
  for (const owner of owners) steps.unshift(...(await planCaller(session, owner)));
  return steps;
}

/** Goes by the catalog, so that it also finds tables that are no longer mapped. */
export async function planDepartureRemoval(session: Session): Promise<Step[]> {
  const tables = await findTriggeredTables(session.client, [DEPARTURE_FUNCTION]);
  if (tables.every(({ owned }) => owned)) {
    return tables.map(({ name: table, triggers }) => {
      const drops = triggers.map((name) => `drop trigger ${name} on ${table}`);
      return alterTable(table, `stop watching ${table} for rows that go`, drops);
    });
  }
  // Only a table's owner may drop a trigger, but triggers go with their function.
  const statements = [SHORT_LOCK_WAIT, 'drop function if exists rolecall.depart cascade'];
  return [{ description: 'stop watching for users and organizations that go', kind: 'transaction', statements }];
}
