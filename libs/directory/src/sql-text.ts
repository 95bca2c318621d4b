import type { Mapping } from './source.js';
import { isInteger, type Column, type IdColumn, type Table } from './table.js';
import { LAST_DATE } from './stored-values.js';

// Only names from the catalog and the mapping become SQL text. A caller's values are always parameters.

export function quote(identifier: string): string {
  return `"${identifier.replaceAll('"', '""')}"`;
}

/** Reads the same whatever `standard_conforming_strings` is. */
export function literal(text: string): string {
  return `E'${text.replace(/['\\]/g, '$&$&')}'`;
}

export function tableSql(table: Table): string {
  return table.query ? `(${table.query})` : `${quote(table.schema)}.${quote(table.name)}`;
}

/** A column that the table lacks reads as null. */
export function columnSql(alias: string, column: Column | null): string {
  return column ? `${alias}.${quote(column.name)}` : 'null';
}

/** The type that a parameter needs for the column's index to serve it. It has no length, so it never truncates. */
export function idTypeSql(column: IdColumn): string {
  return `${quote(column.typeSchema)}.${quote(column.type === 'varchar' ? 'text' : column.type)}`;
}

const UUID_PATTERN = '^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}\\Z';
const INTEGER_PATTERN = '^(0|-?[1-9][0-9]*)\\Z';

/** A text as a value that the column's index can find. Null where `canBeId` is false: a plain cast would fail. */
export function asIdSql(text: string, column: IdColumn): string {
  const when = (pattern: string, sql: string): string =>
    `(case when ${exactSql(text)} ~ ${literal(pattern)} then ${sql} end)`;
  if (column.type === 'uuid') return when(UUID_PATTERN, `${text}::uuid`);
  if (column.type === 'bpchar') return when('(^|[^ ])\\Z', `${text}::bpchar`);
  if (!isInteger(column)) return `${text}::${idTypeSql(column)}`;
  const fits = `case when length(${text}) < 21 then ${text}::numeric between -9223372036854775808 and 9223372036854775807 end`;
  return when(INTEGER_PATTERN, `case when ${fits} then ${text}::int8 end`);
}

/** The text form, compared byte by byte whatever the column's type and collation. */
export function exactSql(expression: string): string {
  return `(${expression}::text collate "C")`;
}

/**
 * Epoch milliseconds. Postgres reads a timestamp without a zone as UTC here, and no date is ever printed or
 * parsed, so neither the session's settings nor Node's zone can change the result.
 */
export function epochSql(alias: string, column: Column | null): string {
  return column ? `floor(extract(epoch from ${columnSql(alias, column)}) * 1000)` : 'null::numeric';
}

/** Like `epochSql`, but in microseconds, and of an expression. */
export function epochMicrosSql(expression: string): string {
  return `floor(extract(epoch from ${expression}) * 1000000)`;
}

/** Whether a row with this end still counts at `now`, an SQL expression in epoch milliseconds. */
export function unexpiredSql(alias: string, expiresAt: Column | null, now: string): string {
  return expiresAt ? `coalesce(${epochSql(alias, expiresAt)} > ${now}::numeric, true)` : 'true';
}

/** Whether a member row counts. `now`, such as `$3`, appears in the text only if `members.expiresAt` is mapped. */
export function activeMemberSql({ members }: Pick<Mapping, 'members'>, alias: string, now: string): string {
  if (!members) return 'false';
  const status = members.status ? `${exactSql(columnSql(alias, members.status))} = 'active'` : 'true';
  return `(${status} and ${unexpiredSql(alias, members.expiresAt, now)})`;
}

/** Whether a user is inactive, or banned at `now` as `banAt` would have it. */
export function disabledSql({ users }: Mapping, alias: string, now: string): string {
  const ends = epochSql(alias, users.banExpires);
  const banned = `${columnSql(alias, users.banned)}::boolean and coalesce(${ends} >= ${now} or ${ends} < -${LAST_DATE}, true)`;
  return `((${banned}) is true${users.active ? ` or ${columnSql(alias, users.active)} is not true` : ''})`;
}

/** Whether two id columns hold the same text, in a form that an index can serve where their types allow it. */
export function sameIdSql(leftAlias: string, left: IdColumn, rightAlias: string, right: IdColumn): string {
  const [a, b] = [columnSql(leftAlias, left), columnSql(rightAlias, right)];
  const exact = `${exactSql(a)} = ${exactSql(b)}`;
  const integers = [left, right].every(isInteger);
  if (!integers && idTypeSql(left) !== idTypeSql(right)) return exact;
  return left.folds || right.folds ? `${a} = ${b} and ${exact}` : `${a} = ${b}`;
}

/** Identifies a member row for its lifetime, whatever the session's time zone. */
export function markerSql({ members }: Pick<Mapping, 'members'>, alias: string): string {
  if (!members || (!members.id && !members.createdAt)) return 'null::text';
  return `(concat(${columnSql(alias, members.id)}::text, '@', ${epochSql(alias, members.createdAt)}) collate "default")`;
}
