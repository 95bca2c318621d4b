// An id can pass to somebody else, so a platform grant carries a mark of its user's row, and an organization's custom
// role one of that organization's. All here is SQL. `created` is the present row's creation time, as the directory gives it.

export type RowKind = 'user' | 'organization';

/** What is marked, by the kind of row that it belongs to. `since` is when it was last meant for the row of that day. */
export const MARKED = {
  user: { table: 'rolecall.grants', id: 'user_id', scope: 'organization_id is null', since: 'created_at' },
  organization: {
    table: 'rolecall.custom_roles',
    id: 'organization_id',
    scope: 'organization_id is not null',
    since: 'updated_at',
  },
} as const;

export const hashSql = (id: string): string => `sha256(convert_to(${id}, 'UTF8'))`;

/**
 * A `from` clause for the departures of `id`. They are never deleted, so their number only grows, and unlike their
 * times it follows the order of commits. An empty hash stands for every id, and a zero byte for one that is not known.
 */
export const departuresSql = (kind: RowKind, id: string, { orUnknown = false } = {}): string =>
  `rolecall.departures where kind = '${kind}' and id_hash in ('', ${hashSql(id)}${orUnknown ? `, decode('00', 'hex')` : ''})`;

const millis = (time: string): string => `floor(extract(epoch from ${time}) * 1000)`;

/** In epoch milliseconds, or null. It does not depend on the session's zone. */
export const createdMarkSql = (created: string): string => `case when isfinite(${created}) then ${millis(created)} end`;

/** In epoch milliseconds. A time without a zone may have been written in UTC or in the database's zone. */
export const earliestSql = (created: string): string =>
  `least(${millis(created)}, ${millis(`${created}::timestamptz`)})`;

/**
 * Whether the grant or custom role `alias` belongs to the row that has its id now. The creation time decides where
 * there is one, since it needs no trigger and survives a reload. What an earlier version stored has no mark, and goes by
 * the clock. Without `hasMarks`, the schema is that version's too.
 */
export function belongsSql(kind: RowKind, alias: string, created: string, hasMarks = true): string {
  const { id, since } = MARKED[kind];
  const isOlder = `coalesce(${earliestSql(created)} <= ${millis(`${alias}.${since}`)}, true)`;
  const isKept = kind === 'user' ? 'true' : `not ${alias}.orphaned`;
  if (!hasMarks) return `(${isKept} and ${isOlder})`;
  const isMarked = `${alias}.row_departures is not null`;
  return `coalesce(${alias}.row_created_at = ${millis(created)},
    ${isKept} and (${isMarked} or ${isOlder}) and coalesce(${alias}.row_departures, 0) = (
      select count(*) from ${departuresSql(kind, `${alias}.${id}`)} and (${isMarked} or at > ${alias}.${since})))`;
}

/** The columns of a mark, by name. Empty where the schema has none. */
export type Mark = Readonly<Partial<Record<'row_created_at' | 'row_departures', string | null>>>;
