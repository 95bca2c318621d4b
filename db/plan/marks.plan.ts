import pg from 'pg';
import {
  columnSql,
  createdSql,
  exactSql,
  ROW_KINDS,
  sectionOfKind,
  tableSql,
  type RowKind,
  type Source,
} from '#directory';
import { belongsSql, createdMarkSql, departuresSql, hashSql, MARKED } from '#store';
import { DEPARTURES } from '../migrations/0005-departures.js';
import { STORE } from '../migrations/0002-store.js';
import type { Session } from '../session.js';
import type { SchemaState } from './schema.plan.js';
import { SHORT_LOCK_WAIT, type Step } from './step.js';

type Section = NonNullable<ReturnType<typeof sectionOfKind>>;

const NAMES = { user: 'platform grants', organization: 'custom roles' };

const MAY_MARK = `
  select from pg_class where relnamespace = to_regnamespace('rolecall') and relname = 'grants'
    and has_schema_privilege(relnamespace, 'usage') and pg_has_role(relowner, 'usage')`;

/**
 * The `from` and `where` that pair each `x` whose mark could say more with the row that it belongs to. One that is a
 * predecessor's stays as it is, so marking changes no answer.
 */
function markable(kind: RowKind, section: Section): { from: string; where: string } {
  const { table, id, scope } = MARKED[kind];
  const key = exactSql(columnSql('t', section.id));
  const lacking = section.createdAt ? 'row_created_at' : 'row_departures';
  return {
    from: `(select ${key}, max(${createdSql('t', section)}) from ${tableSql(section.table)} t
  where ${key} in (select ${id} from ${table} where ${scope} and ${lacking} is null) group by 1) present (id, created)`,
    where: `x.${id} = present.id and x.${scope} and (x.row_departures is null or x.row_created_at is null and isfinite(created))
  and ${belongsSql(kind, 'x', 'created')}`,
  };
}

function planMarking(kind: RowKind, section: Section): Step {
  const { from, where } = markable(kind, section);
  const update = `update ${MARKED[kind].table} x set row_created_at = ${createdMarkSql('created')},
  row_departures = (select count(*) from ${departuresSql(kind, 'present.id')})
from ${from}
where ${where}`;
  const description = `tie the ${NAMES[kind]} to the rows of their ${kind}s`;
  return { description, kind: 'transaction', statements: [SHORT_LOCK_WAIT, update] };
}

/** A view or row security may merely be hiding a row, so only a table that shows all of its rows is asked. */
function planCatchingUp(kind: RowKind, section: Section): Step {
  const { table, id, scope } = MARKED[kind];
  const home = tableSql({ ...section.table, query: undefined });
  const insert = `insert into rolecall.departures (kind, id_hash)
select distinct '${kind}', ${hashSql(`x.${id}`)} from ${table} x
where x.${scope} and ${belongsSql(kind, 'x', 'null::timestamptz')}
  and not exists (select from ${home} t where ${exactSql(columnSql('t', section.id))} = x.${id})
  and (select relkind in ('r', 'p') and not row_security_active(oid) from pg_class where oid = ${pg.escapeLiteral(home)}::regclass)`;
  const description = `record the ${kind}s that went while no trigger watched`;
  return { description, kind: 'transaction', statements: [SHORT_LOCK_WAIT, insert] };
}

/**
 * Marks the grants and custom roles that an earlier version stored. `unwatched` says that a trigger for departures is
 * about to be made, which matters where rows have no creation time.
 */
export async function planMarks(
  session: Session,
  source: Source,
  state: SchemaState,
  unwatched: boolean,
): Promise<Step[]> {
  if (!state.applied.includes(STORE.name)) return [];
  const isUpgrade = !state.applied.includes(DEPARTURES.name);
  const mayMark = (await session.rows(MAY_MARK)).length > 0;
  const steps: Step[] = [];
  for (const kind of ROW_KINDS) {
    const section = sectionOfKind(source, kind);
    if (!section) continue;
    if (unwatched && (isUpgrade || state.retired || mayMark) && !section.createdAt) {
      steps.push(planCatchingUp(kind, section));
    }
    const { from, where } = markable(kind, section);
    const probe = `select from ${MARKED[kind].table} x, ${from} where ${where} limit 1`;
    // Until the earlier steps have run, the tables cannot be asked.
    if (isUpgrade || state.retired || (mayMark && (await session.rows(probe)).length > 0)) {
      steps.push(planMarking(kind, section));
    }
  }
  return steps;
}
