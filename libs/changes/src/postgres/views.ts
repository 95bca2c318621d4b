import { allColumnsSql, inputsOf, opaqueCallsSql, takesWholeRowSql } from './expression.js';
import type { Sql } from './sql.js';
import { isSameTable, NAMED, nameLists, qualifiedName, type ColumnsRead, type WatchedTable } from './watched-table.js';

export interface ViewInspection {
  /** The views that watched views read, to any depth, quoted for SQL. Replacing one changes the facts too. */
  readonly inner: string[];
  /** Each way in which a view's rows could change with no row in the outbox, as a sentence. */
  readonly gaps: string[];
  /** A view that takes a whole row may read any column of its tables. */
  readonly reads: ColumnsRead[];
}

interface Dependency {
  readonly view: string;
  readonly schema: string;
  readonly name: string;
  readonly isRoot: boolean;
  readonly columns: string[];
  readonly allColumns: string[];
  /** This and the rest are null for a table. */
  readonly definition: string | null;
  readonly functions: string[] | null;
  readonly takesWholeRow: boolean | null;
}

const DEPENDENCIES = `
  with recursive reads (root, oid, attnum) as (
    select c.oid, c.oid, 0 from ${NAMED} where relkind = 'v'
    union
    select root, refobjid, refobjsubid from reads
    join pg_class v on v.oid = reads.oid and relkind = 'v' join pg_rewrite r on ev_class = v.oid and ev_type = '1'
    join pg_depend on classid = 'pg_rewrite'::regclass and objid = r.oid and refclassid = 'pg_class'::regclass
  )
  select root::regclass::text as view, nspname as schema, relname as name, c.oid = root as "isRoot",
    array(select attname::text from pg_attribute where attrelid = c.oid and attnum = any (used) order by attnum) as columns,
    ${allColumnsSql('c.oid')} as "allColumns",
    case when relkind = 'v' then pg_get_viewdef(c.oid) end as definition,
    ${opaqueCallsSql('ev_action')} as functions, ${takesWholeRowSql('ev_action')} as "takesWholeRow"
  from (select root, oid, array_agg(attnum) as used from reads group by 1, 2) found
  join pg_class c using (oid) join pg_namespace n on n.oid = relnamespace
  left join pg_rewrite on ev_class = c.oid and ev_type = '1' and relkind = 'v' order by 1, 2, 3`;

function gapsOf(found: Dependency, watches: readonly WatchedTable[]): string[] {
  const { view, schema, name, columns, definition, functions } = found;
  if (definition !== null) {
    const { clock, session } = inputsOf(definition);
    return [
      ...(functions ?? []).map(
        (called) => `The view ${view} calls ${called}(), which may read anything: join its tables instead.`,
      ),
      ...(clock ? [`The view ${view} reads the clock, which fires no trigger: map expiresAt instead.`] : []),
      ...session.map((input) => `The view ${view} reads ${input}, which fires no trigger: write a constant instead.`),
    ];
  }
  const watch = watches.find(({ table, listed }) => listed && isSameTable(table, found));
  if (!watch) return [`The view ${view} reads ${schema}.${name}: list it under watch in the source mapping.`];
  const unwatched = columns.filter(
    (column) => ![watch.userId, watch.organizationId, ...watch.columns].includes(column),
  );
  if (unwatched.length === 0) return [];
  return [`The view ${view} reads ${unwatched.join(', ')} of ${schema}.${name}: add that to its watch's columns.`];
}

/** Whether triggers on the listed tables see every change to those of the watched relations that are views. */
export async function inspectViews(sql: Sql, watches: readonly WatchedTable[]): Promise<ViewInspection> {
  const found = (await sql.query(DEPENDENCIES, nameLists(watches.map(({ table }) => table)))).rows as Dependency[];
  const inner = found.filter(({ definition, isRoot }) => definition !== null && !isRoot);
  const greedy = new Set(found.filter(({ takesWholeRow }) => takesWholeRow).map(({ view }) => view));
  return {
    inner: [...new Set(inner.map((table) => qualifiedName({ table })))],
    gaps: found.flatMap((dependency) => gapsOf(dependency, watches)),
    reads: found
      .filter(({ view, definition }) => definition === null && greedy.has(view))
      .map((table) => ({ table, columns: table.allColumns })),
  };
}
