import pg from 'pg';
import { firstRow, type Sql } from './sql.js';

/** A table whose writes must reach the outbox, and the columns that its triggers must know. */
export interface WatchedTable {
  readonly table: { readonly schema: string; readonly name: string };
  readonly userId?: string;
  readonly organizationId?: string;
  readonly columns: readonly string[];
  /** Whether its keys also hold for the views that read it. */
  readonly listed?: boolean;
}

export const TRIGGER_EVENTS = ['insert', 'update', 'delete', 'truncate'] as const;
export type TriggerEvent = (typeof TRIGGER_EVENTS)[number];

export const triggerName = (event: TriggerEvent): string => `rolecall_${event}`;

export function triggerArguments({ userId = '', organizationId = '', columns }: WatchedTable): string[] {
  return [userId, organizationId, ...columns];
}

export function qualifiedName({ table }: Pick<WatchedTable, 'table'>): string {
  return `${pg.escapeIdentifier(table.schema)}.${pg.escapeIdentifier(table.name)}`;
}

export interface TriggerFault {
  readonly watch: WatchedTable;
  /** The watched table or one of its partitions, quoted for SQL. */
  readonly relation: string;
  readonly event: TriggerEvent;
  /** `replicated`: logical replication writes the table, and fires no statement trigger. */
  readonly fault: 'missing' | 'disabled' | 'outdated' | 'replicated';
}

interface Relation {
  readonly watch: number;
  readonly name: string;
  readonly replicated: boolean;
  readonly triggers: readonly { name: string; enabled: boolean; args: string }[];
}

const RELATIONS = `
  with recursive relations (watch, name, oid) as (
    select position - 1, name collate "C", to_regclass(name)::oid
    from unnest($1::text[]) with ordinality as t (name, position)
    union all
    select watch, format('%I.%I', nspname, relname), inhrelid from relations
    join pg_inherits on inhparent = relations.oid
    join pg_class c on c.oid = inhrelid join pg_namespace n on n.oid = relnamespace
  )
  select json_agg(json_build_object(
    'watch', watch, 'name', name,
    'replicated', exists (select from pg_subscription_rel where srrelid = relations.oid),
    'triggers', array(
      select json_build_object('name', tgname, 'enabled', tgenabled in ('O', 'A'), 'args', encode(tgargs, 'hex'))
      from pg_trigger join pg_proc p on p.oid = tgfoid
      where tgrelid = relations.oid and proname = 'capture' and pronamespace = to_regnamespace('rolecall'))
  )) as relations from relations
  where not exists (select from pg_class c where c.oid = relations.oid and relkind = 'v')`;

/** A trigger that watches more columns will do, as it does while replicas with an older mapping still run. */
function covers(hexArguments: string, watch: WatchedTable): boolean {
  const [userId, organizationId, ...columns] = Buffer.from(hexArguments, 'hex').toString().split('\0');
  const sameKeys = userId === (watch.userId ?? '') && organizationId === (watch.organizationId ?? '');
  return sameKeys && watch.columns.every((column) => columns.includes(column));
}

function faultOf(relation: Relation, watch: WatchedTable, event: TriggerEvent): TriggerFault['fault'] | undefined {
  const trigger = relation.triggers.find(({ name }) => name === triggerName(event));
  if (!trigger) return 'missing';
  if (!covers(trigger.args, watch)) return 'outdated';
  if (!trigger.enabled) return 'disabled';
  return relation.replicated ? 'replicated' : undefined;
}

/** Every way in which a write to these tables could miss the outbox; views are left to `inspectViews`. Works before the schema exists. */
export async function findTriggerFaults(sql: Sql, watches: readonly WatchedTable[]): Promise<TriggerFault[]> {
  const row = await firstRow<{ relations: Relation[] | null }>(sql, RELATIONS, [watches.map(qualifiedName)]);
  return watches.flatMap((watch, index) =>
    (row?.relations ?? [])
      .filter((relation) => relation.watch === index)
      .flatMap((relation) =>
        TRIGGER_EVENTS.flatMap((event) => {
          const fault = faultOf(relation, watch, event);
          return fault ? [{ watch, relation: relation.name, event, fault }] : [];
        }),
      ),
  );
}

export function describeTriggerFaults(faults: readonly TriggerFault[]): string {
  const wording = ({ fault }: TriggerFault): string =>
    fault === 'replicated' ? 'bypassed by logical replication' : fault;
  const places = new Set(faults.map((fault) => `${wording(fault)} on ${fault.relation}`));
  return `Triggers are ${[...places].join(', ')}.`;
}
