import { createHash } from 'node:crypto';
import pg from 'pg';
import { readRelations } from '#changes';
import type { Source } from '#directory';
import type { Session } from '../session.js';
import { lookupsOf, type Lookup } from './lookups.js';
import type { Step } from './step.js';

interface Index {
  readonly name: string;
  readonly valid: boolean;
  readonly partial: boolean;
  readonly method: string;
  /** Null for a key that a plain comparison cannot use: an expression, or another collation or operator class. */
  readonly columns: readonly (string | null)[];
}

/** A lookup on one table that holds rows, which no index serves. */
export interface MissingIndex {
  readonly lookup: Lookup;
  /** Quoted for SQL, like `schema`. */
  readonly table: string;
  readonly schema: string;
  /** What Rolecall would call it. */
  readonly name: string;
  /** Whether a build of it was cut off. */
  readonly unfinished: boolean;
}

const INDEXES = `
  select c.relname as name, indisvalid as valid, indpred is not null as partial, amname as method,
    array(
      select case when indcollation[k] = attcollation and opcdefault then attname::text end
      from generate_series(0, indnkeyatts - 1) k
      left join pg_attribute on attrelid = indrelid and attnum = indkey[k]
      left join pg_opclass o on o.oid = indclass[k] order by k
    ) as columns
  from pg_index join pg_class c on c.oid = indexrelid join pg_am am on am.oid = relam
  where indrelid = $1`;

/** The name is the only mark that an index has from the first moment of its build. */
const OURS =
  '^rolecall_(user_organization|organization_user|id|user|parent|organization|join|resources|resource|holder|organization_role|role)_[0-9a-f]{8}$';
/** Schemas through 0003 came with these. No read uses them, and they keep a role from becoming an enum. */
const BY_ROLE = '^rolecall_(organization_role|role)_[0-9a-f]{8}$';

const INSTALLED = `
  select format('%I.%I', nspname, c.relname) as name, format('%I.%I', nspname, t.relname) as table
  from pg_index join pg_class c on c.oid = indexrelid join pg_class t on t.oid = indrelid
  join pg_namespace n on n.oid = c.relnamespace where c.relname ~ $1 order by 1`;

function serves(
  { valid, partial, method, columns }: Index,
  { keys, needed = keys.length, anyKey, fixed }: Lookup,
): boolean {
  const methods = needed === 1 || anyKey ? ['btree', 'hash', 'spgist'] : ['btree'];
  const isKey = (column: string | null | undefined): boolean => keys.some(({ name }) => name === column);
  const rest = columns.slice(
    columns.findIndex((column) => column === null || isKey(column) || !fixed.includes(column)),
  );
  const fits = anyKey ? isKey(rest[0]) : keys.slice(0, needed).every(({ name }, at) => rest[at] === name);
  return valid && !partial && methods.includes(method) && fits;
}

function dropIndex(name: string, table: string, adjective: string = ''): Step {
  const statements = [`drop index concurrently if exists ${name}`];
  return { description: `drop the ${adjective}index ${name}`, kind: 'concurrent', table, statements };
}

export function keysSql({ keys }: Lookup): string {
  return `(${keys.map(({ name, sql }) => (sql ? `(${sql})` : pg.escapeIdentifier(name))).join(', ')})`;
}

export const describeKeys = ({ keys }: Lookup): string => keys.map(({ name }) => name).join(' and ');

/** A partitioned table cannot be indexed concurrently, so each of its partitions is, and the parent is left alone. */
export async function findMissingIndexes(session: Session, source: Source): Promise<MissingIndex[]> {
  const missing: MissingIndex[] = [];
  for (const lookup of lookupsOf(source)) {
    for (const { oid, name: table, schema, kind } of await readRelations(session.client, [lookup.table])) {
      if (kind !== 'r') continue;
      const indexes = await session.rows<Index>(INDEXES, [oid]);
      const built = { ...lookup, keys: [...(lookup.prefix ?? []), ...lookup.keys] };
      const digest = createHash('sha256')
        .update(JSON.stringify([table, built.keys.map(({ name }) => name)]))
        .digest('hex');
      const name = `rolecall_${lookup.name}_${digest.slice(0, 8)}`;
      const ours = indexes.find((index) => index.name === name);
      if (ours?.valid || indexes.some((index) => serves(index, lookup))) continue;
      missing.push({ lookup: built, table, schema, name, unfinished: ours !== undefined });
    }
  }
  return missing;
}

export async function planIndexes(session: Session, source: Source): Promise<Step[]> {
  return (await findMissingIndexes(session, source)).flatMap(({ lookup, table, schema, name, unfinished }) => [
    ...(unfinished ? [dropIndex(`${schema}.${name}`, table, 'unfinished ')] : []),
    {
      description: `index ${table} by ${describeKeys(lookup)}`,
      kind: 'concurrent' as const,
      table,
      statements: [`create index concurrently ${name} on ${table} ${keysSql(lookup)}`],
    },
  ]);
}

async function planRemoval(session: Session, pattern: string): Promise<Step[]> {
  const indexes = await session.rows<{ name: string; table: string }>(INSTALLED, [pattern]);
  return indexes.map(({ name, table }) => dropIndex(name, table));
}

export const planIndexRemoval = (session: Session): Promise<Step[]> => planRemoval(session, OURS);

export const planRoleIndexRemoval = (session: Session): Promise<Step[]> => planRemoval(session, BY_ROLE);
