import { readRelations, type InstalledTrigger, type Relation, type TRIGGER_FUNCTIONS } from './relations.js';
import type { Sql } from './sql.js';
import { qualifiedName, type WatchedTable } from './watched-table.js';

export const TRIGGER_EVENTS = ['insert', 'update', 'delete', 'truncate'] as const;
export type TriggerEvent = (typeof TRIGGER_EVENTS)[number];

export const triggerName = (event: TriggerEvent): string => `rolecall_${event}`;

export function triggerArguments({ userId = '', organizationId = '', columns }: WatchedTable): string[] {
  return [userId, organizationId, ...columns];
}

export interface Trigger {
  readonly name: string;
  readonly event: TriggerEvent;
  readonly calls: (typeof TRIGGER_FUNCTIONS)[number];
  readonly args: readonly string[];
  readonly perRow: boolean;
  /** Whether a view reads the table, so that a row with a null id may concern anyone. */
  readonly listed?: boolean;
}

export interface TriggerFault {
  readonly watch: WatchedTable;
  /** The watched table or one of its partitions, quoted for SQL. */
  readonly relation: string;
  readonly event: TriggerEvent;
  /**
   * `replicated`: logical replication writes the table, and fires no statement trigger. `skippable`: a session with
   * `session_replication_role = replica` does not fire it.
   */
  readonly fault: 'missing' | 'disabled' | 'outdated' | 'replicated' | 'skippable';
}

/**
 * One trigger for each event. Those for statements are far cheaper in a bulk write, but fire only on the table that the
 * statement names, and miss the rows that a MERGE moves between partitions. So a table with kin gets triggers for rows.
 */
export function triggersNamed(
  { hasKin, rootIsPartitioned, copiedSuffix }: Relation,
  prefix: string,
  { calls, args }: Pick<Trigger, 'calls' | 'args'>,
): Trigger[] {
  return TRIGGER_EVENTS.map((event) => {
    const copied = rootIsPartitioned && event !== 'truncate';
    const name = `${prefix}${event}${copied ? copiedSuffix : ''}`;
    return { name, event, calls, args, perRow: copied || (hasKin && event !== 'truncate') };
  });
}

/** A last argument that names no column, and that earlier versions pass over. It says that a null id is nobody's. */
const BY_OWN_IDS = '';

/** The triggers that a relation needs: one set for its user and organization, and one for each of its keys. */
export function captureTriggers(relation: Relation, watch: WatchedTable): Trigger[] {
  const { userId = '', organizationId = '', keys = [] } = watch;
  const stored = watch.columns.flatMap(
    (column) => relation.virtual.find(({ name }) => name === column)?.inputs ?? column,
  );
  const capturing = (prefix: string, ids: readonly string[], marks: readonly string[] = []): Trigger[] => {
    const columns = [...new Set([userId, organizationId, ...stored])].filter((it) => it !== '' && !ids.includes(it));
    return triggersNamed(relation, prefix, { calls: 'capture', args: [...ids, ...columns, ...marks] }).map((trigger) =>
      watch.listed ? { ...trigger, listed: true } : trigger,
    );
  };
  return [
    ...(watch.byKeysAlone ? [] : capturing('rolecall_', [userId, organizationId], watch.byOwnIds ? [BY_OWN_IDS] : [])),
    ...keys.flatMap(({ column, label, ignoresInserts }) =>
      capturing(`rolecall_key_${label}_`, ['', column]).filter(({ event }) => event !== 'insert' || !ignoresInserts),
    ),
  ];
}

/** A new partition lacks the trigger for TRUNCATE, and can do without: that statement also changes the catalog. */
export function isOptional({ isRoot, rootIsPartitioned }: Relation, { event }: Pick<Trigger, 'event'>): boolean {
  return rootIsPartitioned && !isRoot && event === 'truncate';
}

/** A trigger that watches more columns will do, as it does while replicas with an older mapping still run. */
export function covers(found: InstalledTrigger, { event, calls, args, perRow, listed }: Trigger): boolean {
  const [userId, organizationId, ...columns] = found.args;
  const sameKeys = userId === args[0] && organizationId === args[1];
  const sameKind = found.calls === calls && found.event === event && (found.perRow || !perRow);
  if (listed && columns.includes(BY_OWN_IDS)) return false;
  return sameKind && sameKeys && args.slice(2).every((column) => column === BY_OWN_IDS || columns.includes(column));
}

/** Such a trigger misses nothing, but makes a row with null ids drop the whole cache. */
export function isCoarser(found: InstalledTrigger, wanted: Trigger): boolean {
  return wanted.args.includes(BY_OWN_IDS, 2) && !found.args.includes(BY_OWN_IDS, 2);
}

function faultOf(relation: Relation, wanted: Trigger): TriggerFault['fault'] | undefined {
  const found = relation.triggers.find(({ name }) => name === wanted.name);
  if (isOptional(relation, wanted)) return undefined;
  if (!found) return 'missing';
  if (!covers(found, wanted)) return 'outdated';
  if (found.fires === 'never') return 'disabled';
  if (relation.replicated) return 'replicated';
  // With only the right to add triggers, `rolecall migrate` could do no better.
  return found.fires === 'ordinary' && relation.ownedByMigrator ? 'skippable' : undefined;
}

/** `relations` are those of the watches' tables, in order. */
export function triggerFaultsOf(relations: readonly Relation[], watches: readonly WatchedTable[]): TriggerFault[] {
  return watches.flatMap((watch, index): TriggerFault[] => {
    const family = relations.filter(({ root }) => root === index);
    const named = qualifiedName(watch);
    if (family.length === 0)
      return TRIGGER_EVENTS.map((event) => ({ watch, relation: named, event, fault: 'missing' }));
    return family
      .filter(({ kind }) => kind !== 'v')
      .flatMap((relation) =>
        captureTriggers(relation, watch).flatMap((trigger) => {
          const fault = faultOf(relation, trigger);
          return fault ? { watch, relation: relation.isRoot ? named : relation.name, event: trigger.event, fault } : [];
        }),
      );
  });
}

/** Every way in which a write to these tables could miss the outbox; views are left to `inspectViews`. Works before the schema exists. */
export async function findTriggerFaults(sql: Sql, watches: readonly WatchedTable[]): Promise<TriggerFault[]> {
  const tables = watches.map(({ table }) => table);
  return triggerFaultsOf(await readRelations(sql, tables), watches);
}

/** What is missed on tables that the migrating role does not own, with the fix. Undefined if there are none. */
export function describeSkippable(relations: readonly Relation[]): { message: string; fix: string } | undefined {
  const tables = relations
    .filter(({ triggers, ownedByMigrator }) => !ownedByMigrator && triggers.some(({ fires }) => fires === 'ordinary'))
    .map(({ name }) => name);
  if (tables.length === 0) return undefined;
  return {
    message: `A write to ${tables.join(', ')} under session_replication_role = replica is not seen. Every other write is.`,
    fix: 'Invalidate everything after such a write, or have the owner of the table run `rolecall migrate`.',
  };
}

const WORDING: Partial<Record<TriggerFault['fault'], string>> = {
  replicated: 'bypassed by logical replication',
  skippable: 'not always enabled',
};

export function describeTriggerFaults(faults: readonly TriggerFault[]): string {
  const places = new Set(faults.map(({ fault, relation }) => `${WORDING[fault] ?? fault} on ${relation}`));
  return `Triggers are ${[...places].join(', ')}.`;
}
