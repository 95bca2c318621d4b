import { CompiledQuery, type Kysely } from 'kysely';
import { databaseFailure } from './store.error.js';

/** Runs one statement, in a transaction or by itself. */
export type Sql = <Row>(text: string, values?: readonly unknown[]) => Promise<Row[]>;

export function sqlOn(db: Kysely<unknown>): Sql {
  return async <Row>(text: string, values: readonly unknown[] = []): Promise<Row[]> =>
    (await db.executeQuery<Row>(CompiledQuery.raw(text, [...values])).catch(databaseFailure)).rows;
}

/** For a statement that always gives a row. */
export async function one<Row>(sql: Sql, text: string, values: readonly unknown[]): Promise<Row> {
  const [row] = await sql<Row>(text, values);
  if (row === undefined) throw new Error('Postgres returned no row.');
  return row;
}

/** What follows the table's name in an insert of one row. The keys are column names. */
export function inserting(row: Readonly<Record<string, unknown>>): { text: string; values: unknown[] } {
  const columns = Object.keys(row);
  const places = columns.map((_, index) => `$${index + 1}`);
  return { text: `(${columns.join(', ')}) values (${places.join(', ')})`, values: Object.values(row) };
}

/** Independent of the session's time zone and date style. */
export const isoSql = (column: string): string =>
  `to_char(${column} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

export const isUuid = (text: string): boolean => /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(text);

/** The conditions whose value is given, joined by `and`. In each, `?` stands for the value. */
export function where(conditions: Readonly<Record<string, unknown>>): { text: string; values: unknown[] } {
  const given = Object.entries(conditions).filter(([, value]) => value !== undefined);
  const text = given.map(([condition], index) => condition.replaceAll('?', () => `$${index + 1}`)).join(' and ');
  return { text: text || 'true', values: given.map(([, value]) => value) };
}
