import { readDepartureWatch, type Query, type RowKind } from './departure-watch.query.js';
import { canBeId } from './ids.js';
import type { Source } from './source.js';
import { columnSql, exactSql, idTypeSql, literal, quote, tableSql } from './sql-text.js';

/** Tells a user's or an organization's row from a later one with the same id. Store it as JSON. */
export interface RowMark {
  /** How often the triggers have seen a row with this id go. */
  readonly departures: number;
  /** When they last did, in epoch milliseconds. */
  readonly departedAt: number | null;
  /** In epoch milliseconds, if the row says. */
  readonly createdAt: number | null;
  /** Stays the same for as long as the triggers have seen every departure. Null while they do not. */
  readonly watch: string | null;
}

/**
 * A `from` clause for the departures of `id`, an SQL expression. They are never deleted, so their number only grows,
 * and unlike their times it follows the order of commits. An empty hash stands for every id.
 */
export const departuresSql = (kind: RowKind, id: string): string =>
  `rolecall.departures where kind = ${literal(kind)} and id_hash in ('', sha256(convert_to(${id}, 'UTF8')))`;

/** Undefined if there is no such row. Read it after the facts that it is to vouch for. */
export async function readRowMark(
  query: Query,
  source: Source,
  kind: RowKind,
  id: string,
): Promise<RowMark | undefined> {
  const section = kind === 'user' ? source.users : source.organizations;
  if (!section || !canBeId(section.id.type, id)) return undefined;
  const { createdAt, version } = await readDepartureWatch(query, source, kind);
  const { schema, name } = section.table;
  const key = columnSql('t', section.id);
  const created = createdAt === null ? 'null' : `floor(extract(epoch from t.${quote(createdAt)}) * 1000)`;
  const [mark] = await query<RowMark>(
    `select departures, "departedAt", nullif(nullif(${created}::float8, 'infinity'), '-infinity') as "createdAt",
       $3 || ' ' || (select last_value from rolecall.missed) as watch
     from ${tableSql({ schema, name })} t, (
       select count(*)::int as departures, floor(extract(epoch from max(at)) * 1000)::float8 as "departedAt"
       from ${departuresSql(kind, '$2')}) gone
     where ${key} = $1::${idTypeSql(section.id)} and ${exactSql(key)} = $2 order by 3 desc limit 1`,
    [id, id, version],
  );
  return mark;
}

export type Likeness = 'same' | 'other' | 'unknown';

/** A creation time also vouches for the times when the triggers were away. */
export function compareRows(then: RowMark, now: RowMark): Likeness {
  if (then.departures !== now.departures) return 'other';
  if (then.createdAt !== null && now.createdAt !== null) return then.createdAt === now.createdAt ? 'same' : 'other';
  return then.watch !== null && then.watch === now.watch ? 'same' : 'unknown';
}

/** With the row that had the id at `time`, for what was stored then without a mark. */
export function compareRowAt(time: number, { createdAt, departedAt }: RowMark): Likeness {
  if (departedAt !== null && departedAt >= time) return 'other';
  if (createdAt === null) return 'unknown';
  return createdAt <= time ? 'same' : 'other';
}
