import pg from 'pg';

export interface TableName {
  readonly schema: string;
  readonly name: string;
}

/** A table whose writes must reach the outbox, and the columns that its triggers must know. */
export interface WatchedTable {
  readonly table: TableName;
  readonly userId?: string;
  readonly organizationId?: string;
  readonly columns: readonly string[];
  /**
   * The further columns that it is looked up by. The empty one stands for the whole table. With `ignoresInserts`, the
   * column is unique and no entry rests on a value that it lacks, so a new row concerns none.
   */
  readonly keys?: readonly { readonly column: string; readonly label: string; readonly ignoresInserts?: boolean }[];
  /** Whether those are its only lookups, so that no row of it drops every entry. */
  readonly byKeysAlone?: boolean;
  /** Whether it is read by these ids themselves, so that a row without them concerns nobody. */
  readonly byOwnIds?: boolean;
  /** Whether its keys also hold for the views that read it. */
  readonly listed?: boolean;
  /** Whether it is read through views alone. */
  readonly underView?: boolean;
  /** Row security may go by this column alone: the source has made sure that it hides no row that is read. */
  readonly confinedBy?: string;
}

/** Columns that a view or a policy reads of a table, beyond those that its watch names. */
export interface ColumnsRead {
  readonly table: TableName;
  readonly columns: readonly string[];
}

export function qualifiedName({ table }: Pick<WatchedTable, 'table'>): string {
  return `${pg.escapeIdentifier(table.schema)}.${pg.escapeIdentifier(table.name)}`;
}

export const isSameTable = (a: TableName, b: TableName): boolean => a.schema === b.schema && a.name === b.name;

/** The tables as two parameters, for `NAMED`. */
export const nameLists = (tables: readonly TableName[]): string[][] => [
  tables.map(({ schema }) => schema),
  tables.map(({ name }) => name),
];

/** Finds `c` by the first two parameters. `to_regclass` would need a right on the schema, which a reader may lack. */
export const NAMED = `
  unnest($1::text[], $2::text[]) with ordinality given (schema, name, position)
  join pg_namespace n on nspname = given.schema::name join pg_class c on relnamespace = n.oid and relname = given.name::name`;
