import { createHash } from 'node:crypto';
import { readRelations, type InstalledTrigger, type Relation } from './relations.js';
import type { Sql } from './sql.js';
import { NAMED, nameLists, type TableName } from './watched-table.js';

interface KeyedTable extends TableName {
  /** The id's column. Empty if it is not known. */
  readonly key: string;
}

export interface HomeTrigger {
  /** The trigger that is there for this event, even if it does not work. */
  readonly found: InstalledTrigger | undefined;
  /** Whether it is enabled, and names the key. */
  readonly works: boolean;
}

/** A table whose rows are the users, or the organizations; or a partition or child of one. */
export interface Home {
  readonly relation: Relation;
  readonly key: string;
  readonly row: HomeTrigger;
  readonly truncate: HomeTrigger;
}

/**
 * Under a view, the homes are the tables with one row for each id; failing those, all that have the id; failing those,
 * all. A table whose id is a foreign key to the id of another only adds to that one's rows, and yields to it.
 */
const HOMES = `
  with recursive named as (
    select c.oid, position, relkind, ($3::text[])[position] as key,
      (select attnum from pg_attribute where attrelid = c.oid and attname = ($3::name[])[position]) as attnum
    from ${NAMED}
  ), beneath (oid) as (
    select oid from named where position = 1
    union
    select refobjid from beneath join pg_rewrite r on ev_class = beneath.oid and ev_type = '1'
    join pg_depend on classid = 'pg_rewrite'::regclass and objid = r.oid and refclassid = 'pg_class'::regclass
  ), tables as (
    select named.* from beneath join named using (oid) where relkind in ('r', 'p')
  ), ranked as (
    select position, rank() over (order by key = '',
      not exists (select from pg_index where indrelid = t.oid and indisunique and indnkeyatts = 1 and indkey[0] = attnum),
      exists (
        select from pg_constraint join tables main on confrelid = main.oid and confkey = array[main.attnum]
        where conrelid = t.oid and conkey = array[t.attnum]))
    from tables t
  )
  select position::int - 1 as index from ranked where rank = 1`;

/** `tables` begins with the mapped one. `kind` is the triggers' first argument. */
export async function readHomes(sql: Sql, kind: string, tables: readonly KeyedTable[]): Promise<Home[]> {
  const { rows } = await sql.query(HOMES, [...nameLists(tables), tables.map(({ key }) => key)]);
  const chosen = tables.filter((_, at) => (rows as { index: number }[]).some(({ index }) => index === at));
  return (await readRelations(sql, chosen)).map((relation) => {
    const key = chosen[relation.root]?.key ?? '';
    const trigger = (event: string, perRow: boolean): HomeTrigger => {
      const all = relation.departureTriggers.filter(
        (it) => it.event === event && it.perRow === perRow && it.args[0] === kind,
      );
      const working = all.find(({ fires, args }) => fires !== 'never' && args[1] === key);
      return { found: working ?? all[0], works: working !== undefined };
    };
    return { relation, key, row: trigger('update or delete', true), truncate: trigger('before truncate', false) };
  });
}

/**
 * Moves with anything that could have taken a row away unseen, and is null while a trigger for rows is missing. A table
 * without a trigger for TRUNCATE, as a new partition is, shows that statement by its new file.
 */
export function versionOfHomes(homes: readonly Home[]): string | null {
  if (homes.length === 0 || homes.some(({ row }) => !row.works)) return null;
  const versions = homes.map(({ relation: { oid, lineage, file }, row, truncate }) => [
    oid,
    lineage,
    row.found?.version,
    truncate.works ? truncate.found?.version : file,
  ]);
  return createHash('sha256').update(JSON.stringify(versions)).digest('hex');
}
