import { readHomes, versionOfHomes } from '#changes';
import {
  canBeId,
  columnSql,
  createdSql,
  exactSql,
  idTypeSql,
  keyedTables,
  sectionOfKind,
  tableSql,
  type RowKind,
  type Source,
} from '#directory';
import { createdMarkSql, departuresSql, earliestSql, type Sql } from '#store';

/** Tells a user's or an organization's row from a later one with the same id. Store it as JSON. */
export interface RowMark {
  /** How often the triggers have seen a row go that may have had this id. */
  readonly departures: number;
  /** When they last did, in epoch milliseconds. */
  readonly departedAt: number | null;
  /** In epoch milliseconds, if the row says. */
  readonly createdAt: number | null;
  /** The earliest that the row can have been made, if it says, and another row is known to have had the id. */
  readonly succeededAt: number | null;
  /** For a row with no creation time. It stays the same while the triggers see every departure, and is null while they do not. */
  readonly watch: string | null;
}

/** Undefined if there is no such row. Read it after the facts that it is to vouch for. */
export async function readRowMark(sql: Sql, source: Source, kind: RowKind, id: string): Promise<RowMark | undefined> {
  const section = sectionOfKind(source, kind);
  if (!section || !canBeId(section.id.type, id)) return undefined;
  const key = columnSql('t', section.id);
  const text = `
    select departures, "departedAt", (${createdMarkSql('created')})::float8 as "createdAt",
      case when isfinite(created) and exists (select from ${departuresSql(kind, '$2')}) then ${earliestSql('created')} end::float8
        as "succeededAt",
      $3 || ' ' || (select last_value from rolecall.missed) as watch
    from (
      select ${createdSql('t', section)} as created from ${tableSql(section.table)} t
      where ${key} = $1::${idTypeSql(section.id)} and ${exactSql(key)} = $2 order by 1 desc limit 1) latest, (
      select count(*)::int as departures, floor(extract(epoch from max(at)) * 1000)::float8 as "departedAt"
      from ${departuresSql(kind, '$2', { orUnknown: true })}) gone`;
  if (section.createdAt) {
    const [mark] = await sql<RowMark>(text, [id, id, null]);
    if (mark?.createdAt !== null) return mark;
  }
  const catalog = { query: async (query: string, values?: unknown[]) => ({ rows: await sql(query, values) }) };
  const version = versionOfHomes(await readHomes(catalog, kind, keyedTables(source, kind)));
  return (await sql<RowMark>(text, [id, id, version]))[0];
}

export type Likeness = 'same' | 'other' | 'unknown';

/** A creation time also vouches for the times when the triggers were away. Unlike a grant, a chain is cheap to end. */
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
