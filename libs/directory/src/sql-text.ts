import type { Column, IdColumn, Table } from './source.js';

// Only names from the catalog become SQL text. A caller's values are always parameters.

export function quote(identifier: string): string {
  return `"${identifier.replaceAll('"', '""')}"`;
}

export function tableSql(table: Table): string {
  return `${quote(table.schema)}.${quote(table.name)}`;
}

/** A column that the table lacks reads as null. */
export function columnSql(alias: string, column: Column | null): string {
  return column ? `${alias}.${quote(column.name)}` : 'null';
}

/** The type that a parameter needs for the column's index to serve it. It has no length, so it never truncates. */
export function idTypeSql(column: IdColumn): string {
  return `${quote(column.typeSchema)}.${quote(column.type === 'varchar' ? 'text' : column.type)}`;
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
