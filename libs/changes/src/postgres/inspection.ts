import { readRelations, type Relation } from './relations.js';
import { inspectRowSecurity, type RowSecurityInspection } from './row-security.js';
import type { Sql } from './sql.js';
import { inspectViews } from './views.js';
import { isSameTable, qualifiedName, type ColumnsRead, type WatchedTable } from './watched-table.js';

/** What the catalog says about watching some tables. Replicas, `migrate` and `doctor` all go by it. */
export interface Inspection<Watch extends WatchedTable> {
  /** As given, and with the further columns that views and policies read. */
  readonly watches: Watch[];
  readonly relations: Relation[];
  /** Every table and view whose definition bears on what is read, quoted for SQL. */
  readonly tables: string[];
  /** Why no trigger could see every change, whoever reads. */
  readonly gaps: string[];
  readonly rowSecurity: Pick<RowSecurityInspection, 'hidden' | 'gaps' | 'premises'>;
}

function widen<Watch extends WatchedTable>(watch: Watch, reads: readonly ColumnsRead[]): Watch {
  const more = reads
    .filter(({ table }) => isSameTable(table, watch.table))
    .flatMap(({ columns }) => columns)
    .filter((column) => column !== watch.userId && column !== watch.organizationId);
  return { ...watch, columns: [...new Set([...watch.columns, ...more])] };
}

function gapsOf({ name: table, kind, virtual }: Relation, watch: WatchedTable | undefined): string[] {
  if (kind === 'm' || kind === 'f') {
    return [
      `${table} is a materialized view or a foreign table, whose changes no trigger can see. ` +
        'Point Rolecall at the real tables, or run it in events-only mode, which needs no migration.',
    ];
  }
  return virtual
    .filter(({ name }) =>
      [watch?.userId, watch?.organizationId, ...(watch?.keys ?? []).map(({ column }) => column)].includes(name),
    )
    .map(({ name }) => `The id ${name} of ${table} is a virtual column, which no trigger can read: make it STORED.`);
}

/** Partitions share their parent's triggers, and each may compute a virtual column in its own way. */
function virtualInputs(relations: readonly Relation[], watches: readonly WatchedTable[]): ColumnsRead[] {
  return relations.flatMap(({ root, rootIsPartitioned, virtual }) => {
    const watch = watches[root];
    if (!watch || !rootIsPartitioned) return [];
    const columns = virtual.filter(({ name }) => watch.columns.includes(name)).flatMap(({ inputs }) => inputs);
    return { table: watch.table, columns };
  });
}

/** For reads by `role`, by default the connection's. Triggers are also to serve the reads of `otherRoles`. */
export async function inspectTables<Watch extends WatchedTable>(
  sql: Sql,
  given: readonly Watch[],
  role?: string,
  otherRoles: readonly string[] = [],
): Promise<Inspection<Watch>> {
  const views = await inspectViews(sql, given);
  const security = await inspectRowSecurity(sql, given, role);
  const reads = [...views.reads, ...security.reads];
  for (const other of otherRoles) reads.push(...(await inspectRowSecurity(sql, given, other)).reads);
  const tables = given.map(({ table }) => table);
  const relations = await readRelations(sql, tables);
  const widened = given.map((watch) => widen(watch, reads));
  const inputs = virtualInputs(relations, widened);
  return {
    watches: widened.map((watch) => widen(watch, inputs)),
    relations,
    tables: [...new Set([...tables, ...security.reached].map((table) => qualifiedName({ table })))],
    rowSecurity: security,
    gaps: [...views.gaps, ...relations.flatMap((it) => gapsOf(it, given[it.root]))],
  };
}
