import { CompiledQuery, type Kysely } from 'kysely';
import type { Table } from '../table.js';

type ValueKind = 'text' | 'enum' | 'uuid' | 'integer' | 'boolean' | 'time' | 'json' | 'array' | 'other';

export interface SchemaColumn {
  readonly name: string;
  readonly kind: ValueKind;
  readonly nullable: boolean;
  /** The default, as SQL. */
  readonly fallback: string | null;
  /** Of an enum, or of an array of one. */
  readonly labels: readonly string[];
  readonly readable: boolean;
}

interface ForeignKey {
  readonly columns: readonly string[];
  readonly table: Table;
  readonly keys: readonly string[];
}

export interface SchemaTable extends Table {
  /** Whether the bare name means this table under the connection's search_path. */
  readonly visible: boolean;
  readonly isView: boolean;
  /** Postgres's estimate. */
  readonly pages: number;
  readonly columns: readonly SchemaColumn[];
  /** The columns of each unique index over all rows, the primary key's first. */
  readonly unique: readonly (readonly string[])[];
  readonly foreignKeys: readonly ForeignKey[];
}

export const MAX_TABLES = 5000;

const namesOf = (numbers: string, table: string): string => `array(
  select attname from unnest(${numbers}) with ordinality k (number, place)
  join pg_catalog.pg_attribute on attrelid = ${table} and attnum = number order by place)`;

const COLUMNS = `
  select json_build_object(
    'name', a.attname, 'nullable', not a.attnotnull, 'readable', has_column_privilege(c.oid, a.attnum, 'select'),
    'kind', case
      when base.typcategory = 'S' then 'text' when base.typcategory = 'E' then 'enum'
      when base.typcategory = 'A' then 'array' when base.typcategory = 'B' then 'boolean'
      when base.typname in ('int2', 'int4', 'int8') then 'integer' when base.typname in ('json', 'jsonb') then 'json'
      when base.typname in ('timestamp', 'timestamptz', 'date') then 'time' when base.typname = 'uuid' then 'uuid'
      else 'other' end,
    'fallback', (select pg_get_expr(adbin, 0) from pg_catalog.pg_attrdef
      where adrelid = c.oid and adnum = a.attnum and a.attgenerated = ''),
    'labels', array(
      select enumlabel from pg_catalog.pg_enum where enumtypid in (base.oid, base.typelem) order by enumsortorder))
  from pg_catalog.pg_attribute a
  join pg_catalog.pg_type t on t.oid = a.atttypid
  join pg_catalog.pg_type base on base.oid = coalesce(nullif(t.typbasetype, 0), t.oid)
  where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped order by a.attnum`;

const UNIQUE = `
  select to_json(${namesOf('i.indkey::int2[]', 'c.oid')}) from pg_catalog.pg_index i
  where i.indrelid = c.oid and i.indisunique and i.indexprs is null and i.indpred is null
  order by i.indisprimary desc, i.indexrelid`;

const FOREIGN_KEYS = `
  select json_build_object(
    'columns', ${namesOf('f.conkey', 'c.oid')}, 'keys', ${namesOf('f.confkey', 'f.confrelid')},
    'table', json_build_object('schema', tn.nspname, 'name', target.relname))
  from pg_catalog.pg_constraint f
  join pg_catalog.pg_class target on target.oid = f.confrelid
  join pg_catalog.pg_namespace tn on tn.oid = target.relnamespace
  where f.conrelid = c.oid and f.contype = 'f' and not target.relispartition order by f.conname`;

const SCHEMA_SQL = `
  select c.schema, c.relname as name, c.visible, c.relkind not in ('r', 'p') as "isView", c.relpages as pages,
    to_json(array(${COLUMNS})) as columns, to_json(array(${UNIQUE})) as "unique",
    to_json(array(${FOREIGN_KEYS})) as "foreignKeys"
  from (
    select c.oid, n.nspname as schema, c.relname, c.relkind, c.relpages, pg_table_is_visible(c.oid) as visible
    from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = c.relnamespace
    where case when $1::text[] is null
      then c.relkind in ('r', 'p') and not c.relispartition and n.nspname !~ '^(pg_|(information_schema|rolecall)$)'
      else c.relkind in ('r', 'p', 'v', 'm', 'f') and n.nspname || '.' || c.relname = any($1) end
    order by visible desc, count(*) over (partition by c.relname), 2, 3 limit ${MAX_TABLES}
  ) c`;

/**
 * The named relations or, without names, the application's tables. Where there are too many, as with a schema for each
 * tenant, those whose names recur are the ones left out.
 */
export async function readSchema(db: Kysely<unknown>, only?: readonly Table[]): Promise<SchemaTable[]> {
  const names = only?.map(({ schema, name }) => `${schema}.${name}`) ?? null;
  return (await db.executeQuery<SchemaTable>(CompiledQuery.raw(SCHEMA_SQL, [names]))).rows;
}

export function columnOf(table: SchemaTable, name: string): SchemaColumn | undefined {
  return table.columns.find((column) => column.name === name);
}

/** The column that other tables would refer to. */
export function idOf(table: SchemaTable): SchemaColumn | undefined {
  const [first = [], ...others] = table.unique;
  const named = table.columns.find(({ name }) => name.toLowerCase() === 'id');
  const single = [first, ...others].find((key) => key.length === 1)?.[0];
  return named ?? (single === undefined ? undefined : columnOf(table, single));
}

/** Whether no two rows have the same values in these columns. */
export function isUnique(table: SchemaTable, columns: readonly (string | undefined)[]): boolean {
  return table.unique.some((key) => key.every((name) => columns.includes(name)));
}

/** A default that is a plain value, as text. */
export function defaultOf({ fallback }: SchemaColumn): string | undefined {
  const match = /^\(?(?:'((?:[^']|'')*)'|(-?\d+))\)?(?:::[\w ."]+)?$/.exec(fallback ?? '');
  return match ? (match[1]?.replaceAll("''", "'") ?? match[2]) : undefined;
}

/** As a mapping names it. */
export function labelOf(table: SchemaTable): string {
  return table.visible && table.schema === 'public' ? table.name : `${table.schema}.${table.name}`;
}
