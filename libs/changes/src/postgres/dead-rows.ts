import { firstRow, type Sql } from './sql.js';

/** Autovacuum clears the outbox at 5,000, so ten times that means that it cannot. */
const TOO_MANY = 50_000;

// Other roles' sessions show their horizon, though not what they run.
const DEAD_ROWS = `
  select coalesce(sum(pg_stat_get_dead_tuples(oid)), 0)::float8 as rows, (
    select name from (
      select 'the session with pid ' || pid, greatest(age(backend_xmin), age(backend_xid)) from pg_stat_activity
      where pid <> pg_backend_pid() and (datname = current_database() or datname is null)
      union all select 'the replication slot ' || slot_name, age(xmin) from pg_replication_slots
      union all select 'a prepared transaction', age(transaction) from pg_prepared_xacts where database = current_database()
    ) holders (name, age) where age > 0 order by age desc limit 1) as holder
  from pg_class where relnamespace = to_regnamespace('rolecall') and relname in ('outbox', 'drainer')`;

export interface DeadRows {
  /** Postgres's estimate, for the outbox and the claim on it. */
  readonly rows: number;
  /** Set when there are too many. */
  readonly warning?: { readonly message: string; readonly fix: string };
}

/** Deleted rows that vacuum has not removed, which it cannot while an older snapshot is open. */
export async function findDeadRows(sql: Sql): Promise<DeadRows> {
  const { rows = 0, holder } = (await firstRow<{ rows: number; holder: string | null }>(sql, DEAD_ROWS)) ?? {};
  if (rows < TOO_MANY) return { rows };
  const message = `The outbox holds about ${rows} dead rows, which take up disk space.`;
  const vacuum = 'VACUUM rolecall.outbox, rolecall.drainer';
  const fix = holder
    ? `The oldest snapshot, which keeps them, belongs to ${holder}. Once that has ended, run: ${vacuum}`
    : `See that autovacuum is on, and run: ${vacuum}`;
  return { rows, warning: { message, fix } };
}
