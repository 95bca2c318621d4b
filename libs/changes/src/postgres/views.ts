import type { Sql } from './sql.js';
import { qualifiedName, type WatchedTable } from './triggers.js';

export interface ViewInspection {
  /** The views that watched views read, to any depth, quoted for SQL. Replacing one changes the facts too. */
  readonly inner: string[];
  /** Each way in which a view's rows could change with no row in the outbox, as a sentence. */
  readonly gaps: string[];
}

interface Dependency {
  readonly view: string;
  readonly schema: string;
  readonly name: string;
  readonly isView: boolean;
  readonly isRoot: boolean;
  readonly columns: string[];
  readonly functions: string[];
  readonly readsClock: boolean;
}

// Postgres records no dependency on its own functions, so the clock is looked for in the view's text.
const CLOCK = String.raw`\m((now|clock_timestamp|statement_timestamp|transaction_timestamp|timeofday|age)\(|(current_(timestamp|date|time)|localtime(stamp)?)\M)`;

const DEPENDENCIES = `
  with recursive reads (root, oid, attnum) as (
    select c.oid, c.oid, 0 from pg_class c join pg_namespace n on n.oid = relnamespace
    join unnest($1::text[], $2::text[]) given (schema, name) on nspname = given.schema and relname = given.name
    where relkind = 'v'
    union
    select root, refobjid, refobjsubid from reads
    join pg_class v on v.oid = reads.oid and relkind = 'v' join pg_rewrite r on ev_class = v.oid
    join pg_depend on classid = 'pg_rewrite'::regclass and objid = r.oid and refclassid = 'pg_class'::regclass
  )
  select root::regclass::text as view, nspname as schema, relname as name, relkind = 'v' as "isView", c.oid = root as "isRoot",
    array(select attname::text from pg_attribute where attrelid = c.oid and attnum = any (used) order by attnum) as columns,
    array(
      select distinct proname::text from pg_rewrite r
      join pg_depend on classid = 'pg_rewrite'::regclass and objid = r.oid and refclassid = 'pg_proc'::regclass
      join pg_proc p on p.oid = refobjid where ev_class = c.oid and provolatile <> 'i') as functions,
    case when relkind = 'v' then pg_get_viewdef(c.oid) ~* $3 else false end as "readsClock"
  from (select root, oid, array_agg(attnum) as used from reads group by 1, 2) found
  join pg_class c using (oid) join pg_namespace n on n.oid = relnamespace order by 1, 2, 3`;

function gapsOf(found: Dependency, watches: readonly WatchedTable[]): string[] {
  const { view, schema, name, isView, columns, functions, readsClock } = found;
  if (isView) {
    return [
      ...functions.map(
        (called) => `The view ${view} calls ${called}(), which may read anything: join its tables instead.`,
      ),
      ...(readsClock ? [`The view ${view} reads the clock, which fires no trigger: map expiresAt instead.`] : []),
    ];
  }
  const watch = watches.find(({ table, listed }) => listed && table.schema === schema && table.name === name);
  if (!watch) return [`The view ${view} reads ${schema}.${name}: list it under watch in the source mapping.`];
  const unwatched = columns.filter(
    (column) => ![watch.userId, watch.organizationId, ...watch.columns].includes(column),
  );
  if (unwatched.length === 0) return [];
  return [`The view ${view} reads ${unwatched.join(', ')} of ${schema}.${name}: add that to its watch's columns.`];
}

/** Whether triggers on the listed tables see every change to those of the watched relations that are views. */
export async function inspectViews(sql: Sql, watches: readonly WatchedTable[]): Promise<ViewInspection> {
  const names = [watches.map(({ table }) => table.schema), watches.map(({ table }) => table.name)];
  const found = (await sql.query(DEPENDENCIES, [...names, CLOCK])).rows as Dependency[];
  const inner = found.filter(({ isView, isRoot }) => isView && !isRoot).map((table) => qualifiedName({ table }));
  return { inner: [...new Set(inner)], gaps: found.flatMap((dependency) => gapsOf(dependency, watches)) };
}
