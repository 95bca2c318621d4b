import { spellings } from './mapping/sections.js';
import type { Source } from './source.js';
import { sameTable } from './table.js';
import { watchesOf } from './watches.js';

export type RowKind = 'user' | 'organization';

export type Query = <Row>(text: string, values: unknown[]) => Promise<Row[]>;

/** A table whose rows are the users, or the organizations; or a partition or child of one. */
export interface Home {
  /** Quoted for SQL. */
  readonly table: string;
  /** The id's column. Empty if it is not known, and any row that goes may then be anybody's. */
  readonly key: string;
  /** A partition gets its row trigger from its parent. */
  readonly inherits: boolean;
  readonly owned: boolean;
  /** The triggers that call `rolecall.depart` for this kind. */
  readonly triggers: readonly {
    readonly name: string;
    readonly event: 'row' | 'truncate';
    /** Whether it is enabled, and names the key. */
    readonly works: boolean;
    readonly always: boolean;
  }[];
}

export interface DepartureWatch {
  readonly homes: readonly Home[];
  /** Moves with anything that could have taken a row away unseen. Null while a trigger for rows is missing. */
  readonly version: string | null;
  /** The column with a row's creation time, if there is one that this role may read. */
  readonly createdAt: string | null;
}

/**
 * Under a view, the homes are the tables with one row for each id; failing those, all that have the id; failing those,
 * all. A table without a trigger for TRUNCATE, as a new partition is, shows that statement by its new file.
 */
const WATCH = `
  with recursive named as (
    select c.oid, key, place from unnest($2::text[], $3::text[], $4::text[]) with ordinality given (schema, name, key, place)
    join pg_namespace n on nspname = schema::name join pg_class c on relnamespace = n.oid and relname = given.name::name
  ), beneath (oid) as (
    select oid from named where place = 1
    union
    select refobjid from beneath join pg_rewrite r on ev_class = beneath.oid and ev_type = '1'
    join pg_depend on classid = 'pg_rewrite'::regclass and objid = r.oid and refclassid = 'pg_class'::regclass
  ), ranked as (
    select oid, key, rank() over (order by key = '', not exists (
      select from pg_index join pg_attribute on attrelid = indrelid and attnum = indkey[0]
      where indrelid = c.oid and indisunique and indnkeyatts = 1 and attname = key::name))
    from beneath join named using (oid) join pg_class c using (oid) where relkind in ('r', 'p')
  ), family (oid, key, below) as (
    select oid, key, false from ranked where rank = 1
    union
    select inhrelid, key, true from family join pg_inherits on inhparent = family.oid
  ), homes as (
    select format('%I.%I', nspname, relname) as table, key, below and relispartition as inherits,
      pg_has_role(relowner, 'usage') as owned, triggers, watched, concat(c.oid, versions,
        array(select xmin from pg_inherits where inhrelid = c.oid order by inhseqno),
        case when truncation is not true then relfilenode end) as version
    from family join pg_class c using (oid) join pg_namespace n on n.oid = relnamespace, lateral (
      select coalesce(json_agg(json_build_object('name', tgname, 'event', event, 'works', works, 'always', tgenabled = 'A')), '[]')
          as triggers,
        coalesce(bool_or(works and event = 'row'), false) as watched, bool_or(works and event = 'truncate') as truncation,
        array_agg(t.xmin order by t.oid) as versions
      from pg_trigger t join pg_proc p on p.oid = tgfoid and proname = 'depart' and pronamespace = to_regnamespace('rolecall'),
        lateral (select convert_to($1, 'UTF8') || decode('00', 'hex') as kind) argument,
        lateral (select case tgtype when 25 then 'row' when 32 then 'truncate' end as event,
          tgenabled in ('A', 'O') and tgargs = kind || convert_to(key, 'UTF8') || decode('00', 'hex') as works) judged
      where tgrelid = c.oid and position(kind in tgargs) = 1) found
    where relpersistence <> 't'
  )
  select coalesce(json_agg(homes order by inherits, "table"), '[]') as homes,
    case when bool_and(watched) then encode(sha256(convert_to(string_agg(version, ' ' order by version), 'UTF8')), 'hex') end
      as version,
    (select min(attname::text) from pg_attribute join named on attrelid = named.oid and place = 1
      where attname = any ($5::name[]) and atttypid in ('timestamp'::regtype, 'timestamptz'::regtype)
        and has_column_privilege(attrelid, attnum, 'select')) as "createdAt"
  from homes`;

/** What the catalog says about noticing that a user, or an organization, has gone. */
export async function readDepartureWatch(query: Query, source: Source, kind: RowKind): Promise<DepartureWatch> {
  const section = kind === 'user' ? source.users : source.organizations;
  if (!section) return { homes: [], version: null, createdAt: null };
  const others = watchesOf(source).filter(({ table }) => !sameTable(table, section.table));
  const named = [
    { ...section.table, key: section.id.name },
    ...others.map((watch) => ({ ...watch.table, key: watch[`${kind}Id`] ?? '' })),
  ];
  const lists = (['schema', 'name', 'key'] as const).map((part) => named.map((table) => table[part]));
  const [watch] = await query<DepartureWatch>(WATCH, [kind, ...lists, spellings('createdAt')]);
  if (!watch) throw new Error('Postgres returned no row for the catalog query.');
  return watch;
}
