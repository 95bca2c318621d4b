import { type Ref, type Rows } from '../rows/rows.js';
import { fromSql, refSql } from '../rows/rows.sql.js';
import type { IdColumn } from '../table.js';
import type { IdValue } from './id-values.js';

/** A description of a resource's members, with a row for each resource that an array names. */
export interface MemberRows {
  /** A `from` and a `where`. */
  readonly from: string;
  readonly user: IdValue;
  readonly resource: IdValue;
}

export function memberRows(rows: Rows): MemberRows {
  const [user, resource] = [rows.columns.userId, rows.columns.resourceId] as [Ref<IdColumn>, Ref<IdColumn>];
  const holder = { sql: refSql(user), column: user.column };
  if (!rows.element) {
    return { from: fromSql(rows), user: holder, resource: { sql: refSql(resource), column: resource.column } };
  }
  const from = fromSql(rows, undefined, [`unnest(${refSql(resource)}) listed (id)`]);
  return { from, user: holder, resource: { sql: 'listed.id', column: rows.element } };
}
