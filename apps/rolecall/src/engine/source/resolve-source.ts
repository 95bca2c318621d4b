import type { Kysely } from 'kysely';
import { inspectRowSecurity, qualifiedName, type Sql } from '#changes';
import {
  BETTER_AUTH_TABLES,
  isRefusal,
  shapeSql,
  SourceError,
  uniqueIndexesSql,
  watchesOf,
  type ResolvedSource,
  type ShapeScope,
  type Source,
  type Table,
} from '#directory';
import { DocumentError } from '#policy';

export type FindSource = (db: Kysely<unknown>) => Promise<Source>;

/** One look at the tables. It holds for as long as `shape.sql` gives `shape.text`. */
export type Resolution = {
  readonly scope: ShapeScope;
  readonly shape: NonNullable<ResolvedSource['shape']>;
} & ({ readonly source: Source; readonly candidates: readonly string[] } | { readonly problem: Error });

const MAX_ATTEMPTS = 10;

export async function readShape(sql: Sql, expression: string): Promise<string> {
  return ((await sql.query(`select ${expression} as shape`)).rows as { shape: string }[])[0]?.shape ?? '';
}

/** The tables that reads pass through. Throws a SourceError if row security keeps the connection's role from their rows. */
export async function requireVisibleRows(sql: Sql, source: Source): Promise<Table[]> {
  const { hidden, reached } = await inspectRowSecurity(sql, watchesOf(source));
  if (hidden.length > 0) throw new SourceError(hidden.join('\n'));
  return reached;
}

/** As it is written, with the schemas that do not exist or may not be used yet. */
async function readSearchPath(sql: Sql): Promise<string[]> {
  const { rows } = await sql.query(`select current_setting('search_path') as path, current_user as role`);
  const [{ path, role } = { path: '', role: '' }] = rows as { path: string; role: string }[];
  return [...path.matchAll(/"((?:[^"]|"")*)"|[^,\s]+/g)]
    .map(([bare, quoted]) => quoted?.replaceAll('""', '"') ?? bare.toLowerCase())
    .map((name) => (name === '$user' ? role : name))
    .filter((name) => name !== '');
}

const distinct = (names: readonly string[]): string[] => [...new Set(names)].sort();

/** Better Auth's tables are found by name, and a bare name by the search path. So a new table may take another's place. */
function scopeOf(
  path: readonly string[],
  reached: readonly Table[],
  resources: Source['resources'] = new Map(),
): ShapeScope {
  return {
    keyed: distinct([...resources.values()].flatMap(({ rows }) => rows.tables.map(({ table }) => table.name))),
    names: distinct([...BETTER_AUTH_TABLES, ...reached.map(({ name }) => name)]),
    schemas: distinct([...path, ...reached.map(({ schema }) => schema)]),
  };
}

/** Dropping an index leaves no mark on its table, and inserts go unwatched only while an index keeps ids unique. */
async function readUniqueIndexes(sql: Sql, scope: ShapeScope): Promise<string[]> {
  if (!scope.keyed?.length) return [];
  return ((await sql.query(uniqueIndexesSql(scope))).rows as { name: string }[]).map(({ name }) => name);
}

/** Looks until the tables had one shape both before and after. Rejects only if Postgres cannot be asked. */
export async function resolveSource(
  db: Kysely<unknown>,
  sql: Sql,
  find: FindSource,
  likely?: ShapeScope,
): Promise<Resolution> {
  const path = await readSearchPath(sql);
  let scope = likely ?? scopeOf(path, []);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const expression = shapeSql(scope);
    const shape = { sql: expression, text: await readShape(sql, expression) };
    try {
      const source = await find(db);
      scope = scopeOf(path, await requireVisibleRows(sql, source), source.resources);
      const indexes = await readUniqueIndexes(sql, scope);
      if (shapeSql(scope) !== expression || (await readShape(sql, expression)) !== shape.text) continue;
      const { names } = scope;
      const candidates = path.flatMap((schema) => names.map((name) => qualifiedName({ table: { schema, name } })));
      return { source, scope, shape, candidates: [...candidates, ...indexes] };
    } catch (error) {
      if (error instanceof SourceError || error instanceof DocumentError) return { scope, shape, problem: error };
      if (!isRefusal(error)) throw error;
      return { scope, shape, problem: new SourceError(`Postgres refuses to read the tables: ${error.message}.`) };
    }
  }
  throw new SourceError('The tables are being altered faster than they can be read. Try again.');
}
