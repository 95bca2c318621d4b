import { CompiledQuery, sql, type Kysely } from 'kysely';
import { isRefusal, SourceError } from '../errors.js';
import { describeTable } from '../table.js';
import { exactSql, quote, tableSql } from '../sql-text.js';
import { printable } from './names.js';
import { defaultOf, type SchemaColumn, type SchemaTable } from './schema.query.js';

const SAMPLE_ROWS = 10_000;
const SAMPLE_PAGES = 100;
const MAX_VALUES = 100;
const MAX_VALUE_LENGTH = 300;

const LIMITS = `set local statement_timeout = '5s'; set local lock_timeout = '1s';
  set local max_parallel_workers_per_gather = 0; set local jit = off; set transaction read only`;

/**
 * Runs reads that cannot write, last long or queue behind a lock. Undefined if they were cut short. Each call is a
 * transaction of its own, so no lock is kept, and the limits reach no other client of a pooler.
 */
export async function briefly<Result>(
  db: Kysely<unknown>,
  read: (db: Kysely<unknown>) => Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await db.transaction().execute(async (transaction) => {
      await sql.raw(LIMITS).execute(transaction);
      return read(transaction);
    });
  } catch (error) {
    if (['57014', '55P03'].includes(String((error as { code?: unknown }).code))) return undefined;
    throw error;
  }
}

interface StoredValue {
  readonly value: string | null;
  readonly rows: number;
  /** The place in the sample of the first row that has it, from 1. */
  readonly first: number;
}

/** A column of one table that may refer to a key of another. */
export interface Reference {
  readonly from: SchemaTable;
  readonly column: SchemaColumn;
  readonly to: SchemaTable;
  readonly key: SchemaColumn;
}

/** Looks at a bounded part of a table. What the role may not read looks empty, and loading the mapping says why. */
export class Sampler {
  private readonly seen = new Map<string, unknown[]>();

  constructor(private readonly db: Kysely<unknown>) {}

  /** The commonest first. */
  values(table: SchemaTable, column: SchemaColumn): Promise<StoredValue[]> {
    return this.count(table, column, `left(${exactSql('v')}, ${MAX_VALUE_LENGTH})`);
  }

  /** The names that the column holds or may hold: those stored, the commonest first, an enum's, and the default. */
  async names(table: SchemaTable, column: SchemaColumn): Promise<string[]> {
    const stored = (await this.values(table, column)).map(({ value }) => value);
    return [...new Set([...stored, ...column.labels, defaultOf(column)])].filter((name) => typeof name === 'string');
  }

  /** How many rows have a value and how many have none. It reads no value, so it suits a secret. */
  async filling(table: SchemaTable, column: SchemaColumn): Promise<{ set: number; unset: number }> {
    const counts = await this.count(table, column, '(v is not null)::text');
    const of = (wanted: string): number => counts.find(({ value }) => value === wanted)?.rows ?? 0;
    return { set: of('true'), unset: of('false') };
  }

  /** Whether some of the column's values are keys of the other table. Undefined if it has none, or no index can tell. */
  async refersTo(link: Reference): Promise<boolean | undefined> {
    const counts = await this.lookUp(link, (sample) => `select distinct v from (${sample}) s where v is not null`);
    return counts?.tried ? counts.found > 0 : undefined;
  }

  /** Whether at least half of the column's values are also in the other column. Undefined if no index can tell. */
  async mostlyIn(link: Reference): Promise<boolean | undefined> {
    const counts = await this.lookUp(link, (sample) => `select v from (${sample}) s`);
    return counts && 2 * counts.found >= counts.tried;
  }

  /** Whether two rows have the same `names`, and either the same owner or, for one of them, none. */
  async repeats(table: SchemaTable, names: readonly SchemaColumn[], owner: SchemaColumn | undefined): Promise<boolean> {
    const keys = names.map(({ name }) => quote(name)).join(', ');
    const rows = await this.rows(
      table,
      `select from (select ${keys}, ${owner ? quote(owner.name) : 'null::text'} as rolecall_owner from ${tableSql(table)} limit ${SAMPLE_ROWS}) s
      group by ${keys} having count(*) > greatest(1, count(distinct rolecall_owner)) limit 1`,
    );
    return rows.length > 0;
  }

  /** How many of the values that `pick` takes from the sample are in the other column. */
  private async lookUp(
    { from, column, to, key }: Reference,
    pick: (sample: string) => string,
  ): Promise<{ found: number; tried: number } | undefined> {
    if (column.kind !== key.kind || !to.unique.some(([first]) => first === key.name)) return undefined;
    const [counts] = await this.rows<{ found: number; tried: number }>(
      from,
      `select count((select true from ${tableSql(to)} t where t.${quote(key.name)} = v limit 1))::int as found, count(*)::int as tried
      from (${pick(sampleSql(from, column))} limit ${MAX_VALUES}) s`,
    );
    return counts;
  }

  private async count(table: SchemaTable, column: SchemaColumn, value: string): Promise<StoredValue[]> {
    if (!column.readable) return [];
    return this.rows<StoredValue>(
      table,
      `select ${value} as value, count(*)::int as rows, min(place)::int as first
      from (select v, row_number() over () as place from (${sampleSql(table, column)}) s) s
      group by 1 order by 2 desc, 1 limit ${MAX_VALUES}`,
    );
  }

  private async rows<Row>(table: SchemaTable, text: string): Promise<Row[]> {
    const rows =
      this.seen.get(text) ??
      (await briefly(this.db, async (db) => (await db.executeQuery(CompiledQuery.raw(text))).rows).catch(
        (error: unknown) => {
          if (isRefusal(error)) return [];
          throw error;
        },
      ));
    // To go on would be to take a table for empty, and to leave out a filter that its values call for.
    if (!rows) {
      throw new SourceError(
        `${printable(describeTable(table))} is locked or slow, so its values could not be sampled. Try again later.`,
      );
    }
    this.seen.set(text, rows);
    return rows as Row[];
  }
}

/** A large table is sampled across its pages, because its first rows are its oldest. */
function sampleSql(table: SchemaTable, column: SchemaColumn): string {
  const percent = (100 * SAMPLE_PAGES) / table.pages;
  const spread = !table.isView && table.pages > 10 * SAMPLE_PAGES;
  const method = spread ? ` tablesample system (${percent}) repeatable (0)` : '';
  return `select ${quote(column.name)} as v from ${tableSql(table)}${method} limit ${SAMPLE_ROWS}`;
}
