import { firstRow, type Sql } from './sql.js';

export interface OutboxAccess {
  /** Names this run of this database. */
  readonly run: string;
  /** `absent`: never migrated. `denied`: this role lacks rights. `read-only`: a standby, or a read-only session. */
  readonly state: 'usable' | 'absent' | 'denied' | 'read-only';
  readonly standby: boolean;
}

// Tables are found through the catalog, because naming them needs a right on the schema that this role may lack.
const ACCESS = `
  select concat((select oid from pg_database where datname = current_database()), ' ',
    extract(epoch from pg_postmaster_start_time())) as run, pg_is_in_recovery() as standby,
    case
      when count(c.oid) = 0 then 'absent'
      when current_setting('transaction_read_only')::boolean then 'read-only'
      when bool_and(has_schema_privilege(n.oid, 'usage') and has_table_privilege(c.oid, needed.privilege)) then 'usable'
      else 'denied'
    end as state
  from (values ('outbox', 'select'), ('outbox', 'insert'), ('outbox', 'delete'), ('drainer', 'select'), ('drainer', 'update'))
    as needed (name, privilege)
  join pg_namespace n on n.nspname = 'rolecall'
  join pg_class c on c.relnamespace = n.oid and c.relname = needed.name`;

export async function outboxAccess(sql: Sql): Promise<OutboxAccess> {
  return (await firstRow<OutboxAccess>(sql, ACCESS)) ?? { run: '', state: 'absent', standby: false };
}
