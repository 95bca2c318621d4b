import pg from 'pg';
import {
  captureTriggers,
  covers,
  describeSkippable,
  findTriggeredTables,
  inspectTables,
  isCoarser,
  isOptional,
  readRelations,
  TRIGGER_FUNCTIONS,
  triggersNamed,
  type InstalledTrigger,
  type Relation,
  type Trigger,
  type TriggerEvent,
} from '#changes';
import { describeTable, watchesOf, type Source, type Watch } from '#directory';
import { STORE_WATCHES } from '#store';
import { MigrateError } from '../migrate.error.js';
import type { Session } from '../session.js';
import { replicaRoles } from './grants.plan.js';
import { alterTable, ifOwner, SHORT_LOCK_WAIT, type Step } from './step.js';

const TRANSITIONS: Record<TriggerEvent, string> = {
  insert: ' referencing new table as new_rows',
  update: ' referencing old table as old_rows new table as new_rows',
  delete: ' referencing old table as old_rows',
  truncate: '',
};

const FUNCTIONS = TRIGGER_FUNCTIONS.map((name) => `rolecall.${name}`).join(', ');

function auditOf(watch: Watch): Pick<Trigger, 'calls' | 'args'> | undefined {
  const { userId, organizationId, role, defines, audit } = watch;
  if (audit) return { calls: 'audit_rows', args: [JSON.stringify(audit)] };
  if (userId !== undefined && role !== undefined)
    return { calls: 'audit_roles', args: [userId, organizationId ?? '', role] };
  if (organizationId === undefined || !defines) return undefined;
  return { calls: 'audit_definitions', args: [organizationId, defines.role, defines.permission] };
}

function triggersOf(relation: Relation, watch: Watch): Trigger[] {
  const capture = captureTriggers(relation, watch);
  const audit = auditOf(watch);
  const read = watch.audit?.fields.map(({ column }) => column) ?? audit?.args;
  if (!audit || relation.virtual.some(({ name }) => read?.includes(name))) return capture;
  return [...capture, ...triggersNamed(relation, 'rolecall_audit_', audit)];
}

function createTrigger({ name, event, calls, args, perRow }: Trigger, table: string): string {
  return (
    `create or replace trigger ${name} after ${event} on ${table}${perRow ? '' : TRANSITIONS[event]}\n` +
    `  for each ${perRow ? 'row' : 'statement'} execute function ` +
    `rolecall.${calls}(${args.map((text) => pg.escapeLiteral(text)).join(', ')})`
  );
}

function requireWatchable({ name, replicated }: Relation): void {
  if (!replicated) return;
  throw new MigrateError(
    `Logical replication writes ${name}, and fires no statement trigger. Point DATABASE_URL at the publisher.`,
  );
}

/** One that names a column which is gone still works, but drops the whole cache on each write. */
function isInPlace({ triggers, columns }: Relation, wanted: Trigger): boolean {
  return triggers.some(
    (found) =>
      found.name === wanted.name &&
      found.fires !== 'never' &&
      found.perRow === wanted.perRow &&
      covers(found, wanted) &&
      !isCoarser(found, wanted) &&
      // The one argument of audit_rows() is no column, and `covers` has found it equal.
      (found.calls === 'audit_rows' || found.args.every((column) => column === '' || columns.includes(column))),
  );
}

/** Ours, but no longer wanted, as on a table that has since become a partition. */
function leftOver(relation: Relation, watch: Watch): InstalledTrigger[] {
  const wanted = triggersOf(relation, watch).map(({ name }) => name);
  return relation.triggers.filter(
    ({ name, copied }) => !copied && name.startsWith('rolecall_') && !wanted.includes(name),
  );
}

/** A partition's row triggers are copies of its parent's, and are made and enabled through that. */
function planTable(relation: Relation, watch: Watch, family: readonly Relation[]): Step[] {
  const { name: table, triggers: found, isRoot, rootIsPartitioned } = relation;
  const wanted = triggersOf(relation, watch);
  const isCopied = ({ perRow }: Trigger): boolean => rootIsPartitioned && perRow;
  const holders = (trigger: Trigger): readonly Relation[] => (!isCopied(trigger) ? [relation] : isRoot ? family : []);
  // `ENABLE TRIGGER ALL`, as after a restore, leaves a trigger that `session_replication_role` skips. Without ownership
  // that cannot be helped, and a disabled trigger is enabled by making it again.
  const mayAlter = relation.owned || relation.ownedByMigrator;
  const firesAlways = ({ triggers }: Relation, { name }: Trigger): boolean =>
    triggers.some((it) => it.name === name && it.fires === 'always');
  const create = wanted.filter((trigger) => holders(trigger).some((holder) => !isInPlace(holder, trigger)));
  const enable = wanted.filter(
    (trigger) => create.includes(trigger) || (mayAlter && holders(trigger).some((it) => !firesAlways(it, trigger))),
  );
  const drop = mayAlter ? leftOver(relation, watch) : [];
  const optional = drop.length === 0 && enable.every((trigger) => isOptional(relation, trigger));
  if (enable.length + drop.length === 0 || (optional && !mayAlter && !relation.mayAddTriggers)) return [];

  const always = `alter table ${table}${enable.map(({ name }) => `\n    enable always trigger ${name}`).join(',')}`;
  const isNew = found.every(({ copied }) => copied);
  const step = alterTable(table, `${isNew ? 'create' : 'repair'} the triggers on ${table}`, [
    ...create.map((trigger) => createTrigger(trigger, table)),
    ...(enable.length > 0 ? [ifOwner(table, always)] : []),
    ...drop.map(({ name }) => `drop trigger ${pg.escapeIdentifier(name)} on ${table}`),
  ]);
  return [{ ...step, optional, triggersOnly: drop.length === 0 && create.length === enable.length }];
}

/** Postgres copies a trigger to a new partition only for a role that may call its function. */
function planCallers(relations: readonly Relation[]): Step[] {
  const owners = relations.filter(({ kind, ownerMayCall }) => kind === 'p' && !ownerMayCall).map(({ owner }) => owner);
  return [...new Set(owners)].map((owner) => ({
    description: `let ${owner} add partitions, by EXECUTE on the triggers' functions`,
    kind: 'transaction',
    statements: [`grant execute on function ${FUNCTIONS} to ${owner}`],
  }));
}

/** An earlier step of the same plan is what creates the table. */
function unborn({ table }: Watch): Relation {
  const names = { name: describeTable(table), schema: table.schema, kind: 'r', oid: 0, root: 0, isRoot: true };
  const flags = { replicated: false, hasKin: false, rootIsPartitioned: false, copiedSuffix: '', lineage: '', file: 0 };
  const owner = { owner: '', owned: true, ownedByMigrator: true, ownerMayCall: true, mayAddTriggers: true };
  return { ...names, ...flags, ...owner, columns: [], virtual: [], triggers: [], departureTriggers: [] };
}

/**
 * Leaves alone every trigger that is right, since any DDL on one drops the cache of every replica. `reader` is the role
 * that replicas will connect as, if it is known: row security differs from role to role.
 */
export async function planTriggers(session: Session, source: Source, reader?: string): Promise<Step[]> {
  const given: Watch[] = [...watchesOf(source), ...STORE_WATCHES];
  const others = await replicaRoles(session);
  const { watches, relations, ...found } = await inspectTables(session.client, given, reader, others);
  const { hidden, gaps } = found.rowSecurity;
  if (reader !== undefined && hidden.length > 0) throw new MigrateError(hidden.join('\n'));
  const unseen = [...found.gaps, ...(reader === undefined ? [] : gaps)];
  if (unseen.length > 0) throw new MigrateError(`Triggers would not see every change. ${unseen.join(' ')}`);
  const steps = watches.flatMap((watch, index) => {
    const own = relations.filter(({ root }) => root === index);
    // The given table comes first: its new triggers are then in place before its partitions lose their old ones.
    const family = own.length > 0 ? own.toSorted((a, b) => Number(b.isRoot) - Number(a.isRoot)) : [unborn(watch)];
    return family
      .filter(({ kind }) => kind !== 'v')
      .flatMap((relation) => {
        requireWatchable(relation);
        return planTable(relation, watch, family);
      });
  });
  return [...planCallers(relations), ...steps];
}

interface Advice {
  readonly message: string;
  readonly fix: string;
}

/** What the installed triggers miss or do twice, and what to do about it. */
export async function adviseOnTriggers(session: Session, source: Source): Promise<Advice[]> {
  const watches = watchesOf(source);
  const relations = await readRelations(
    session.client,
    watches.map(({ table }) => table),
  );
  const doubled = relations.flatMap((relation) => {
    const watch = watches[relation.root];
    const names = watch && !relation.ownedByMigrator ? leftOver(relation, watch).map(({ name }) => name) : [];
    if (names.length === 0) return [];
    const drops = names.map((name) => `drop trigger ${pg.escapeIdentifier(name)} on ${relation.name};`);
    return {
      message: `${relation.name} has triggers that Rolecall no longer needs, and that may double its audit entries.`,
      fix: `Only the table's owner can drop them: ${drops.join(' ')}`,
    };
  });
  return [describeSkippable(relations) ?? [], doubled, await findUnmapped(session, relations)].flat();
}

/** `migrate` leaves these alone, since replicas with another mapping may rely on them. */
async function findUnmapped(session: Session, mapped: readonly Relation[]): Promise<Advice[]> {
  const own = await readRelations(
    session.client,
    STORE_WATCHES.map(({ table }) => table),
  );
  const wanted = new Set([...mapped, ...own].map(({ name }) => name));
  const tables = await findTriggeredTables(session.client, TRIGGER_FUNCTIONS);
  return tables
    .filter(({ name }) => !wanted.has(name))
    .map(({ name, triggers }) => ({
      message: `${name} is not in the source mapping, but still has Rolecall's triggers.`,
      fix: `Once no replica maps it, run: ${triggers.map((trigger) => `drop trigger ${trigger} on ${name};`).join(' ')}`,
    }));
}

/** Goes by the catalog, so that it also finds tables that are no longer mapped. */
export async function planTriggerRemoval(session: Session): Promise<Step[]> {
  const tables = await findTriggeredTables(session.client, TRIGGER_FUNCTIONS);
  const own = tables.filter(({ owned, ownedByMigrator }) => owned || ownedByMigrator);
  const steps = own.map(({ name: table, triggers }) => {
    const drops = triggers.map((name) => `drop trigger ${name} on ${table}`);
    return alterTable(table, `drop the triggers on ${table}`, drops);
  });
  const foreign = tables.filter((table) => !own.includes(table)).map(({ name }) => name);
  if (foreign.length === 0) return steps;
  // Only a table's owner may drop a trigger, but triggers go with their function.
  const statements = [SHORT_LOCK_WAIT, `drop function if exists ${FUNCTIONS} cascade`];
  return [...steps, { description: `drop the triggers on ${foreign.join(', ')}`, kind: 'transaction', statements }];
}
