import { MigrateError } from './migrate.error.js';
import type { Step } from './plan/step.js';
import type { Session } from './session.js';

export const RIGHTS_FIX =
  'Run it as a role that has rights on both the tables and the schema rolecall, or give the output of `rolecall migrate --print` to someone who can.';

const STANDING = `
  select quote_ident(current_user) as role, current_setting('transaction_read_only')::boolean as "readOnly",
    array(
      select 'CREATE on the database ' || quote_ident(current_database())
      where to_regnamespace('rolecall') is null and $2 and not has_database_privilege(current_database(), 'create')
      union all
      select 'ownership of ' || name from unnest($1::text[]) name join pg_class on oid = to_regclass(name)
      where not pg_has_role(relowner, 'usage')
      union all
      select 'TRIGGER on ' || name from unnest($3::text[]) name join pg_class on oid = to_regclass(name)
      where not has_table_privilege(oid, 'trigger')
    ) as lacking`;

/** Refuses before the first change, since a schema without its triggers makes replicas read Postgres for every check. */
export async function requireRights(session: Session, steps: readonly Step[]): Promise<void> {
  const tables = (triggersOnly: boolean): string[] => [
    ...new Set(steps.flatMap((step) => (Boolean(step.triggersOnly) === triggersOnly ? (step.table ?? []) : []))),
  ];
  const { role, readOnly, lacking } = await session.row<{ role: string; readOnly: boolean; lacking: string[] }>(
    STANDING,
    [tables(false), steps.some(({ kind }) => kind === 'migrator-up'), tables(true)],
  );
  if (readOnly)
    throw new MigrateError(
      'This connection is read-only. Point DATABASE_URL at the primary, with a role that may write.',
    );
  if (lacking.length > 0)
    throw new MigrateError(`The database role ${role} lacks ${lacking.join(', ')}. ${RIGHTS_FIX}`);
}
