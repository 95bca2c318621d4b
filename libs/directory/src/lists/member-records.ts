import { parseEpoch, parseRoles } from '../stored-values.js';
import type { MemberRow } from './members.query.js';

/** What the member table says of one user: from the rows that count, or from all if none does. */
export interface MemberRecord {
  readonly roles: readonly string[];
  /** ISO 8601, of the earliest row. */
  readonly joinedAt: string | null;
  /** Why no row counts: the stored status, `inactive` if that is null or empty, or `expired`. Null if one does. */
  readonly lapse: string | null;
}

export function toMemberRecords(rows: readonly MemberRow[], hasStatus: boolean): Map<string, MemberRecord> {
  const byUser = new Map<string, MemberRow[]>();
  for (const row of rows) {
    const own = byUser.get(row.userId);
    if (own) own.push(row);
    else byUser.set(row.userId, [row]);
  }
  return new Map([...byUser].map(([userId, own]) => [userId, toRecord(own, hasStatus)]));
}

function toRecord(all: readonly MemberRow[], hasStatus: boolean): MemberRecord {
  const counting = all.filter(({ counts }) => counts);
  const rows = counting.length > 0 ? counting : all;
  const [joined] = rows.flatMap(({ createdAt }) => parseEpoch(createdAt) ?? []).sort((a, b) => a - b);
  const lapses = rows.map(({ status }) => (!hasStatus || status === 'active' ? 'expired' : status || 'inactive'));
  return {
    roles: parseRoles(rows.map(({ role }) => role)),
    joinedAt: joined === undefined ? null : new Date(joined).toISOString(),
    lapse: counting.length > 0 ? null : (lapses.sort()[0] ?? null),
  };
}
