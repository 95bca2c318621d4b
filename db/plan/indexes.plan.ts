import { createHash } from 'node:crypto';
import type { Source } from '#directory';
import type { Session } from '../session.js';
import { LOOKUP_NAMES, lookupsOf, type Lookup } from './lookups.js';
import { familyOf } from './relations.js';
import type { Step } from './step.js';

interface Index {
  readonly name: string;
  readonly valid: boolean;
  readonly partial: boolean;
  readonly method: string;
  /** Null for a key that a plain comparison cannot use: an expression, or another collation or operator class. */
  readonly columns: readonly (string | null)[];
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
  where indrelid = to_regclass($1)`;

/** The name is the only mark that an index has from the first moment of its build. */
const OUR_NAME = `^rolecall_(${LOOKUP_NAMES.join('|')})_[0-9a-f]{8}$`;

const INSTALLED = `
  select format('%I.%I', nspname, c.relname) as name, format('%I.%I', nspname, t.relname) as table
  from pg_index join pg_class c on c.oid = indexrelid join pg_class t on t.oid = indrelid
  join pg_namespace n on n.oid = c.relnamespace where c.relname ~ $1 order by 1`;

function serves({ valid, partial, method, columns }: Index, lookup: Lookup): boolean {
  const methods = lookup.columns.length === 1 ? ['btree', 'hash', 'spgist'] : ['btree'];
  const leading = columns.slice(0, lookup.columns.length);
  const fits = lookup.columns.every((name, at) => (lookup.anyOrder ? leading.includes(name) : leading[at] === name));
  return valid && !partial && methods.includes(method) && fits;
}

function dropIndex(name: string, table: string, adjective: string = ''): Step {
  const statements = [`drop index concurrently if exists ${name}`];
  return { description: `drop the ${adjective}index ${name}`, kind: 'concurrent', table, statements };
}

/** A partitioned table cannot be indexed concurrently, so each of its partitions is, and the parent is left alone. */
export async function planIndexes(session: Session, source: Source): Promise<Step[]> {
  const steps: Step[] = [];
  for (const lookup of lookupsOf(source)) {
    for (const { name: table, schema, kind } of await familyOf(session, lookup.table)) {
      if (kind !== 'r') continue;
      const indexes = await session.rows<Index>(INDEXES, [table]);
      const digest = createHash('sha256')
        .update(JSON.stringify([table, lookup.columns]))
        .digest('hex');
      const name = `rolecall_${lookup.name}_${digest.slice(0, 8)}`;
      const ours = indexes.find((index) => index.name === name);
      if (ours?.valid === false) steps.push(dropIndex(`${schema}.${name}`, table, 'unfinished '));
      if (ours?.valid || indexes.some((index) => serves(index, lookup))) continue;
      steps.push({
        description: `index ${table} by ${lookup.columns.join(' and ')}`,
        kind: 'concurrent',
        table,
        statements: [`create index concurrently ${name} on ${table} ${lookup.definition}`],
      });
    }
  }
  return steps;
}

export async function planIndexRemoval(session: Session): Promise<Step[]> {
  const indexes = await session.rows<{ name: string; table: string }>(INSTALLED, [OUR_NAME]);
  return indexes.map(({ name, table }) => dropIndex(name, table));
}
