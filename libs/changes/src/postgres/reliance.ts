import { inspectTables } from './inspection.js';
import { firstRow, type Sql } from './sql.js';
import { describeSkippable, describeTriggerFaults, triggerFaultsOf } from './triggers.js';
import type { WatchedTable } from './watched-table.js';

/** How far the triggers on some tables can be relied on. */
export interface Reliance {
  /** Those whose definitions this rests on, quoted for SQL. */
  readonly tables: readonly string[];
  /** An SQL condition that it also rests on. */
  readonly premise: string | undefined;
  /** Why a change could go unseen, so that nothing may be cached. */
  readonly doubt: string | undefined;
  /** Why not even a read can be trusted. */
  readonly refusal: string | undefined;
  /** What the triggers miss although they are as good as they can be. */
  readonly caveat: string | undefined;
}

const MECHANISM = `
  select format('%I', pg_get_userbyid(proowner)) as owner,
    has_schema_privilege(proowner, pronamespace, 'usage') and has_sequence_privilege(proowner, s.oid, 'update') as armed,
    row_security_active(o.oid) and not (
      exists (select from pg_policy where polrelid = o.oid and polname = 'by_rights' and polroles = '{0}'
        and pg_get_expr(polqual, polrelid) = 'true')
      and not exists (select from pg_policy where polrelid = o.oid and not polpermissive)) as filtered
  from pg_proc, pg_class s, pg_class o
  where pronamespace = to_regnamespace('rolecall') and proname = 'capture'
    and s.relnamespace = pronamespace and s.relname = 'missed' and o.relnamespace = pronamespace and o.relname = 'outbox'`;

/** What keeps a change from getting through the schema `rolecall` itself, as sentences with their fixes. */
export async function findOutboxFaults(sql: Sql): Promise<string[]> {
  const found = await firstRow<{ owner: string; armed: boolean; filtered: boolean }>(sql, MECHANISM);
  if (!found) return [];
  const { owner, armed, filtered } = found;
  return [
    armed
      ? []
      : `The triggers run as ${owner}, which has lost its rights: grant it USAGE on the schema rolecall and UPDATE on the sequence rolecall.missed.`,
    filtered ? 'Row-level security may hide rows of rolecall.outbox: switch it off for that table.' : [],
  ].flat();
}

export async function judgeTables(sql: Sql, given: readonly WatchedTable[]): Promise<Reliance> {
  const { watches, relations, tables, rowSecurity, ...inspection } = await inspectTables(sql, given);
  const gaps = [...inspection.gaps, ...rowSecurity.gaps, ...(await findOutboxFaults(sql))];
  const faults = triggerFaultsOf(relations, watches);
  const doubt =
    gaps.length > 0
      ? `${gaps.join(' ')} Until then, every check reads Postgres.`
      : faults.length > 0
        ? `${describeTriggerFaults(faults)} Every check reads Postgres until \`rolecall migrate\` has repaired them.`
        : undefined;
  const skippable = describeSkippable(relations);
  const caveat = skippable && `${skippable.message} ${skippable.fix}`;
  const premise = rowSecurity.premises.join(' and ') || undefined;
  return { tables, premise, doubt, caveat, refusal: rowSecurity.hidden.join('\n') || undefined };
}
