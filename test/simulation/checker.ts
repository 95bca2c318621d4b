import type { Check, History, Row, Write } from './history.js';
import { SMALL_MEMORY } from './simulate.js';

export type Anomaly =
  | 'older than the bound'
  | 'stale strong answer'
  | 'new resource not seen'
  | 'past the stale allowance'
  | 'known to be invalid'
  | 'grant against the clock'
  | 'false mismatch'
  | 'no recovery';

export interface Violation {
  readonly anomaly: Anomaly;
  readonly at: number;
  readonly subject?: string;
  readonly detail: string;
}

/**
 * Whether the promise of the bound covers a write. One whose early event was wiped from the stream, with a replica
 * starting between that and the commit, is not covered: nothing is left to tell that replica of it.
 */
function isAnnounced({ announcedAt, erasedAt, committedAt }: Write, { settings, joins }: History) {
  if (announcedAt === undefined) return false;
  return (
    settings.mode === 'triggers' || erasedAt === undefined || !joins.some((at) => erasedAt <= at && at <= committedAt!)
  );
}

/** Judges a history by the promise alone. It knows nothing of stamps, barriers or leases. */
export function findViolations(history: History): Violation[] {
  const { boundMs, ttlMs, staleIfErrorMs, maxEntries } = history.settings;
  const violations: Violation[] = [];
  const timelines: Record<string, { write: Write; version: number; dueAt: number }[]> = {};
  for (const write of history.writes) {
    const committedAt = write.committedAt!;
    const byBound = isAnnounced(write, history) ? Math.max(committedAt, write.announcedAt!) + boundMs : Infinity;
    const dueAt = Math.min(byBound, committedAt + ttlMs);
    for (const { key, version } of write.rows) (timelines[key] ??= []).push({ write, version, dueAt });
  }

  /** Whether the row had this version by the answer, with no write after it that the answer had to reflect. */
  const fits = (row: Row, check: Check, binds: (write: Write, dueAt: number) => boolean) => {
    const timeline = timelines[row.key];
    for (let index = timeline.length - 1; index >= 0; index--) {
      const { write, version, dueAt } = timeline[index];
      if (write.committedAt! > check.answeredAt) continue;
      if (version === row.version) return true;
      if (binds(write, dueAt)) return false;
    }
    return false;
  };

  /** A process knows of a write that it has heard of, or has answered with while it has room to remember. */
  const knew = ({ process, subject, answeredAt }: Check, { id }: Write) =>
    history.heard.some((heard) => heard.process === process && heard.write === id && heard.at < answeredAt) ||
    (maxEntries > SMALL_MEMORY &&
      history.checks.some(
        (other) =>
          other.process === process &&
          other.subject === subject &&
          other.answeredAt < answeredAt &&
          other.facts.rows.some(({ version }) => version === id),
      ));

  for (const check of history.checks) {
    const { subject, askedAt, answeredAt, facts } = check;
    const report = (anomaly: Anomaly, { key, version }: Row) =>
      violations.push({
        anomaly,
        at: answeredAt,
        subject,
        detail: `${check.process} answered with ${key}=v${version}`,
      });
    const isCurrent = (row: Row) => !check.stale && fits(row, check, (write) => write.committedAt! < askedAt);
    for (const row of facts.rows) {
      if (row.missing && !isCurrent(row)) report('new resource not seen', row);
      if (check.strong) {
        if (!isCurrent(row)) report('stale strong answer', row);
      } else if (!check.stale) {
        if (!fits(row, check, (_, dueAt) => dueAt <= askedAt)) report('older than the bound', row);
      } else {
        if (!fits(row, check, (_, dueAt) => dueAt + staleIfErrorMs <= answeredAt))
          report('past the stale allowance', row);
        if (!fits(row, check, (write) => knew(check, write))) report('known to be invalid', row);
      }
      if (row.grantEnds === undefined) continue;
      // The slack is the precision of a wall-clock time in a double.
      const wrong = facts.granted ? askedAt > row.grantEnds + 0.001 : answeredAt < row.grantEnds - 0.001;
      if (wrong) report('grant against the clock', row);
    }
  }

  for (const { process, at } of history.mismatches) {
    if (history.writes.some((write) => write.committedAt! < at && !write.isQuiet && !isAnnounced(write, history)))
      continue;
    violations.push({ anomaly: 'false mismatch', at, detail: `${process} counted one` });
  }
  for (const process of history.unrecovered) {
    violations.push({ anomaly: 'no recovery', at: Infinity, detail: `${process} does not answer from cache` });
  }
  return violations;
}
