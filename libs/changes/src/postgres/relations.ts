import { allColumnsSql } from './expression.js';
import type { Sql } from './sql.js';
import { NAMED, nameLists, type TableName } from './watched-table.js';

/** A trigger that calls one of Rolecall's functions. */
export interface InstalledTrigger {
  readonly name: string;
  readonly calls: string;
  readonly args: readonly string[];
  /** Such as `insert`, for after each one. Null if it has a condition, or fires when none of Rolecall's does. */
  readonly event: string | null;
  readonly perRow: boolean;
  /** Whether Postgres copied it from a partitioned parent. */
  readonly copied: boolean;
  /** `ordinary`: not for a session with `session_replication_role = replica`. */
  readonly fires: 'always' | 'ordinary' | 'never';
  /** Moves with any DDL on it. */
  readonly version: string;
}

export interface Relation {
  readonly oid: number;
  /** Which of the given tables it is, or belongs to. */
  readonly root: number;
  readonly isRoot: boolean;
  /** Quoted for SQL. */
  readonly name: string;
  readonly schema: string;
  /** `pg_class.relkind`: `r` holds rows, `p` is partitioned and `v` is a view. */
  readonly kind: string;
  /** Whether a logical replication subscription writes it. */
  readonly replicated: boolean;
  /** Whether it has a parent or a child, by partitioning or by inheritance. */
  readonly hasKin: boolean;
  /** Whether the given table is partitioned. Postgres copies its row triggers to each partition, later ones too. */
  readonly rootIsPartitioned: boolean;
  /** How the names of those triggers end. Each such table has its own, or one could not be attached to another. */
  readonly copiedSuffix: string;
  /** Whether the role that migrated owns it, as it must to have a trigger fire always. */
  readonly ownedByMigrator: boolean;
  /** Whether the connection's role does. */
  readonly owned: boolean;
  /** Whether the connection's role has the right TRIGGER on it. */
  readonly mayAddTriggers: boolean;
  /** Quoted for SQL. */
  readonly owner: string;
  /** Whether its owner may call the triggers' functions, as whoever adds a partition must. */
  readonly ownerMayCall: boolean;
  readonly columns: readonly string[];
  /** The virtual generated columns, which no trigger can read, each with the columns that it is computed from. */
  readonly virtual: readonly { readonly name: string; readonly inputs: readonly string[] }[];
  /** Moves when it is attached to a parent. */
  readonly lineage: string;
  /** Moves when it is truncated or rewritten. */
  readonly file: number;
  /** Those that call one of `TRIGGER_FUNCTIONS`. */
  readonly triggers: readonly InstalledTrigger[];
  /** Those that call `DEPARTURE_FUNCTION`. The cache does not rely on them. */
  readonly departureTriggers: readonly InstalledTrigger[];
}

type Row = Omit<Relation, 'triggers' | 'departureTriggers'> & {
  triggers: (Omit<InstalledTrigger, 'args'> & { args: string })[];
};

export const TRIGGER_FUNCTIONS = ['capture', 'audit_roles', 'audit_definitions'] as const;
export const DEPARTURE_FUNCTION = 'depart';
const FUNCTIONS = `('${TRIGGER_FUNCTIONS.join(`', '`)}')`;

/** From `pg_trigger t`. */
const OUR_TRIGGERS = `
  pg_trigger t join pg_proc p on p.oid = tgfoid and (proname in ${FUNCTIONS} or proname = '${DEPARTURE_FUNCTION}')
    and pronamespace = to_regnamespace('rolecall')`;

// Another session's temporary child is not read with its parent.
const CHILDREN = `pg_inherits join pg_class child on child.oid = inhrelid and child.relpersistence <> 't'`;

const RELATIONS = `
  with recursive family (root, top, oid) as (
    select position::int - 1, c.oid, c.oid from ${NAMED}
    union select root, top, inhrelid from ${CHILDREN} join family on inhparent = family.oid
  )
  select c.oid, root, c.oid = top as "isRoot", format('%I.%I', nspname, relname) as name, quote_ident(nspname) as schema,
    relkind as kind, exists (select from pg_subscription_rel where srrelid = c.oid) as replicated,
    exists (select from pg_inherits where inhrelid = c.oid) or exists (select from ${CHILDREN} where inhparent = c.oid)
      as "hasKin",
    (select relkind = 'p' from pg_class where oid = top) as "rootIsPartitioned",
    coalesce(
      (select min(substring(tgname from '_rows_[0-9]+$')) from ${OUR_TRIGGERS} where tgrelid = top and tgparentid = 0),
      '_rows_' || top) as "copiedSuffix",
    exists (
      select from pg_proc where pronamespace = to_regnamespace('rolecall') and proname = 'capture'
        and pg_has_role(proowner, relowner, 'usage')) as "ownedByMigrator",
    (select count(*) filter (where has_function_privilege(relowner, oid, 'execute')) = ${TRIGGER_FUNCTIONS.length} from pg_proc
      where pronamespace = to_regnamespace('rolecall') and proname in ${FUNCTIONS}) as "ownerMayCall",
    has_table_privilege(c.oid, 'trigger') as "mayAddTriggers", relfilenode as file,
    array(select xmin from pg_inherits where inhrelid = c.oid order by inhseqno)::text as lineage,
    pg_has_role(relowner, 'usage') as owned, relowner::regrole::text as owner, ${allColumnsSql('c.oid')} as columns,
    to_json(array(
      select json_build_object('name', v.attname, 'inputs', array(
        select distinct a.attname from pg_attrdef, regexp_matches(adbin::text, ':varattno ([0-9]+)', 'g') used, pg_attribute a
        where adrelid = c.oid and adnum = v.attnum and a.attrelid = c.oid and a.attnum = used[1]::int order by 1))
      from pg_attribute v where v.attrelid = c.oid and v.attgenerated = 'v' and not v.attisdropped)) as virtual,
    to_json(array(
      select json_build_object(
        'name', tgname, 'calls', proname, 'args', encode(tgargs, 'hex'), 'perRow', tgtype & 1 = 1,
        'copied', tgparentid <> 0, 'version', t.xmin::text,
        'fires', case tgenabled when 'A' then 'always' when 'O' then 'ordinary' else 'never' end,
        'event', case when tgqual is null and tgattr::text = '' then
          case tgtype & ~1 when 4 then 'insert' when 8 then 'delete' when 16 then 'update' when 32 then 'truncate'
            when 24 then 'update or delete' when 34 then 'before truncate' end end)
      from ${OUR_TRIGGERS} where tgrelid = c.oid order by tgname)) as triggers
  from family join pg_class c using (oid) join pg_namespace n on n.oid = relnamespace order by root, c.oid`;

/** The tables that exist, each with its partitions and inheritance children, to any depth. */
export async function readRelations(sql: Sql, tables: readonly TableName[]): Promise<Relation[]> {
  return ((await sql.query(RELATIONS, nameLists(tables))).rows as Row[]).map((relation) => {
    const all = relation.triggers.map((trigger) => ({
      ...trigger,
      args: Buffer.from(trigger.args, 'hex').toString().split('\0').slice(0, -1),
    }));
    return {
      ...relation,
      triggers: all.filter(({ calls }) => calls !== DEPARTURE_FUNCTION),
      departureTriggers: all.filter(({ calls }) => calls === DEPARTURE_FUNCTION),
    };
  });
}

interface TriggeredTable extends Pick<Relation, 'name' | 'owned' | 'ownedByMigrator'> {
  /** Quoted for SQL. Without the copies on a partition, which go with their parent's. */
  readonly triggers: readonly string[];
}

const TRIGGERED = `
  select format('%I.%I', nspname, relname) as name, array_agg(quote_ident(tgname) order by tgname) as triggers,
    bool_and(pg_has_role(relowner, 'usage')) as owned, bool_and(pg_has_role(proowner, relowner, 'usage')) as "ownedByMigrator"
  from pg_trigger join pg_proc p on p.oid = tgfoid and proname = any ($1::name[]) and pronamespace = to_regnamespace('rolecall')
    join pg_class c on c.oid = tgrelid join pg_namespace n on n.oid = relnamespace
  where tgparentid = 0 group by 1 order by 1`;

/** Every table, mapped or not, with a trigger that calls one of these functions of the schema `rolecall`. */
export async function findTriggeredTables(sql: Sql, functions: readonly string[]): Promise<TriggeredTable[]> {
  return (await sql.query(TRIGGERED, [functions])).rows as TriggeredTable[];
}
