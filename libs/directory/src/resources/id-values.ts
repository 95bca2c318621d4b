import { textSql } from '../rows/rows.sql.js';
import { asIdSql, exactSql, idTypeSql } from '../sql-text.js';
import { isInteger, type IdColumn } from '../table.js';

/** An expression that gives an id, and the type that it has. */
export interface IdValue {
  readonly sql: string;
  readonly column: IdColumn;
}

export const TEXT_ID: IdColumn = { name: 'id', type: 'text', typeSchema: 'pg_catalog', folds: false };

/** The type in which ids that refer to this column are collected: its own, unless that takes two spellings for one. */
export function keyTypeOf(column: IdColumn): IdColumn {
  if (column.folds) return TEXT_ID;
  return isInteger(column) ? { ...TEXT_ID, type: 'int8' } : column;
}

/** Whether `=` between the two says that their texts are the same. */
const areAlike = (a: IdColumn, b: IdColumn): boolean =>
  !a.folds && !b.folds && (idTypeSql(a) === idTypeSql(b) || (isInteger(a) && isInteger(b)));

/** The id as a value that compares exactly with those of `key`, which is a `keyTypeOf`. Null if none could equal it. */
export const asKey = ({ sql, column }: IdValue, key: IdColumn): string =>
  areAlike(column, key) ? sql : asIdSql(textSql(sql), key);

/** The same, in just that type and one collation, as a recursive or an ordered union needs. */
export function castToKey(value: IdValue, key: IdColumn): string {
  const cast = `(${asKey(value, key)})::${idTypeSql(key)}`;
  return isInteger(key) || key.type === 'uuid' ? cast : `(${cast} collate "default")`;
}

/** The two ids have the same text. An index on the first one's column serves, whatever the other's type. */
export function isSameId(indexed: IdValue, other: IdValue): string {
  if (areAlike(indexed.column, other.column)) return `${indexed.sql} = ${other.sql}`;
  const found = `${indexed.sql} = ${asIdSql(textSql(other.sql), indexed.column)}`;
  return indexed.column.folds ? `(${found} and ${exactSql(indexed.sql)} = ${exactSql(other.sql)})` : found;
}
