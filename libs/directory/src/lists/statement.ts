import { CompiledQuery } from 'kysely';
import { CursorError } from '../errors.js';
import { canBeId } from '../ids.js';
import { isInteger, type IdColumn } from '../table.js';
import { columnSql, exactSql, idTypeSql } from '../sql-text.js';

/** Makes a value a parameter, and gives the SQL that stands for it. */
export type Bind = (value: unknown, type: string) => string;

/** The parameters of a statement that is being written. */
export class Statement {
  private readonly parameters: unknown[] = [];

  readonly bind: Bind = (value, type) => `$${this.parameters.push(value)}::${type}`;

  /** The column holds one of these ids, spelt exactly so. */
  isAmong(alias: string, column: IdColumn, ids: readonly string[]): string {
    return amongSql(this.bind, columnSql(alias, column), column, ids) || 'false';
  }

  /** `key` is a `keySql` of the column. */
  isPast(key: string, column: IdColumn, after: string | undefined): string {
    return pastSql(this.bind, key, column, after);
  }

  compile<Row>(text: string): CompiledQuery<Row> {
    return CompiledQuery.raw(text, this.parameters);
  }
}

type BindText = (value: string | readonly string[], type: string) => string;

/** `id`, a value of the column, is one of these ids, spelt exactly so. False if it could be none of them. */
export function amongSql(bind: BindText, id: string, column: IdColumn, ids: readonly string[]): string | false {
  const possible = ids.filter((it) => canBeId(column.type, it));
  const [only] = possible;
  if (only === undefined) return false;
  // Only a plain `=` lets an index that begins with this column give the order of the next.
  const indexed =
    possible.length === 1
      ? `${id} = ${bind(only, idTypeSql(column))}`
      : `${id} = any(${bind(possible, `${idTypeSql(column)}[]`)})`;
  return column.folds ? `(${indexed} and ${exactSql(id)} = any(${bind(possible, 'text[]')}))` : indexed;
}

export function pastSql(bind: BindText, key: string, column: IdColumn, after: string | undefined): string {
  if (after === undefined) return `${key} is not null`;
  if (!canBeId(column.type, after)) throw new CursorError();
  return `${key} > ${bind(after, column.folds ? 'text' : idTypeSql(column))}`;
}

/** What a list is ordered by. The column's own order lets an index serve, but a folding one merges two spellings. */
export function keySql(alias: string, column: IdColumn): string {
  return column.folds ? exactSql(columnSql(alias, column)) : columnSql(alias, column);
}

/** True when two columns hold the same id. It may also be true of two spellings, so it only finds candidates. */
export function mayMatchSql(left: string, leftColumn: IdColumn, right: string, rightColumn: IdColumn): string {
  const comparable =
    (idTypeSql(leftColumn) === idTypeSql(rightColumn) && leftColumn.folds === rightColumn.folds) ||
    (isInteger(leftColumn) && isInteger(rightColumn));
  return comparable ? `${left} = ${right}` : `${exactSql(left)} = ${exactSql(right)}`;
}
