import type { Source } from '#directory';
import { describeKeys, findMissingIndexes, keysSql } from './plan/indexes.plan.js';
import type { Lookup } from './plan/lookups.js';
import type { Session } from './session.js';

/** An index that is missing, as lines to paste. An ORM takes an index that its schema lacks for drift. */
export interface IndexAdvice {
  readonly table: string;
  readonly columns: readonly string[];
  readonly message: string;
  readonly sql: string;
  /** Null, like `prisma`, for an index on an expression. */
  readonly drizzle: string | null;
  readonly prisma: string | null;
}

/** Postgres cuts longer names short, and an ORM would then look for the whole one. */
const MAX_NAME_BYTES = 63;

function nameOf(table: string, { keys }: Lookup): string {
  const words = [table.slice(table.lastIndexOf('.') + 1), ...keys.map(({ name }) => name)];
  const stem = words.map((word) => word.replace(/\W+/g, '_').replace(/^_|_$/g, '')).join('_');
  return `${stem.slice(0, MAX_NAME_BYTES - '_idx'.length)}_idx`;
}

/** Drizzle's schemas name a column `user_id` as `userId`. */
function drizzleColumn(column: string): string {
  const property = column.replace(/(?<=[a-z0-9])_([a-z0-9])/g, (_, letter: string) => letter.toUpperCase());
  return /^[A-Za-z_]\w*$/.test(property) ? `table.${property}` : `table[${JSON.stringify(column)}]`;
}

export async function adviseIndexes(session: Session, source: Source): Promise<IndexAdvice[]> {
  return (await findMissingIndexes(session, source)).map(({ lookup, table }) => {
    const name = nameOf(table, lookup);
    const columns = lookup.keys.map((key) => key.name);
    const plain = lookup.keys.every(({ sql }) => sql === undefined);
    const mayBeMapped = columns.some((column) => !/^[A-Za-z][A-Za-z0-9]*$/.test(column));
    return {
      table,
      columns,
      message: `${table} has no index by ${describeKeys(lookup)}. As the table grows, that slows ${lookup.purpose}.`,
      sql: `CREATE INDEX CONCURRENTLY "${name}" ON ${table} ${keysSql(lookup)};`,
      drizzle: plain ? `index("${name}").on(${columns.map(drizzleColumn).join(', ')})` : null,
      prisma: plain
        ? `@@index([${columns.join(', ')}], map: "${name}")${mayBeMapped ? ' // by the names of your fields' : ''}`
        : null,
    };
  });
}

export function adviceLines({ sql, drizzle, prisma }: IndexAdvice): string {
  const lines = Object.entries({ 'SQL:    ': sql, 'Drizzle:': drizzle, 'Prisma: ': prisma });
  return [
    'Add it where your schema is kept, or run `rolecall migrate --indexes`, which an ORM will see as drift.',
    ...lines.flatMap(([label, line]) => (line === null ? [] : `  ${label} ${line}`)),
  ].join('\n');
}
