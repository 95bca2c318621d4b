export interface Table {
  readonly schema: string;
  readonly name: string;
  /** A `select` that is read in place of the table. The mapping's `rows` then say what is under it. */
  readonly query?: string;
}

export interface Column {
  readonly name: string;
  /** The catalog's name for the type, such as `int4`. For a domain, that of the type beneath it. */
  readonly type: string;
  readonly typeSchema: string;
}

export const ID_TYPES = ['text', 'varchar', 'bpchar', 'citext', 'uuid', 'int2', 'int4', 'int8'] as const;
export type IdType = (typeof ID_TYPES)[number];

export const isInteger = ({ type }: Pick<Column, 'type'>): boolean =>
  type === 'int2' || type === 'int4' || type === 'int8';

export interface IdColumn extends Column {
  readonly type: IdType;
  /** True when `=` may hold between two spellings: citext, or a nondeterministic collation. */
  readonly folds: boolean;
}

export function describeTable(table: Table): string {
  return `${table.schema}.${table.name}`;
}

export function sameTable(a: Table, b: Table): boolean {
  return a.schema === b.schema && a.name === b.name;
}
