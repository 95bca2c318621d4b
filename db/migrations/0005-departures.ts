import { AS_DEFINER } from './0004/one-row.js';
import type { Migration } from './migration.js';

const RECORD = 'insert into rolecall.departures (kind, id_hash) select tg_argv[0], unnest(gone);';

/** The most rows that a TRUNCATE records one by one. */
const MOST = 10_000;

/**
 * Comes before the TRUNCATE, and sets `gone` if it can read every row. At a stricter level than read committed, the
 * statement also removes rows that the snapshot does not show.
 */
const LIST_ROWS = `begin
        partitioned := (select relkind = 'p' from pg_class where oid = tg_relid);
        if not partitioned and pg_relation_size(tg_relid) = 0 then
          return null;
        elsif tg_argv[1] <> '' and current_setting('transaction_isolation') = 'read committed'
          and not row_security_active(tg_relid)
        then
          execute format(
            'select array(select sha256(convert_to(%1$I::text, ''UTF8'')) from %2$s %3$s where %1$I is not null limit $1)',
            tg_argv[1], case when not partitioned then 'only' end, tg_relid::regclass)
          into listed using ${MOST + 1};
          if cardinality(listed) <= ${MOST} then
            gone := listed;
          end if;
        end if;
      exception when others then
        null;
      end;`;

/**
 * Runs with its owner's rights. Its arguments are `user` or `organization`, and the id's column (or empty). It never
 * fails or waits. It compares the ids itself, because a WHEN clause would keep the column's type from being altered.
 */
const DEPART = `
create function rolecall.depart() returns trigger
language plpgsql ${AS_DEFINER} as $$
declare
  gone bytea[];
  listed bytea[];
  partitioned boolean;
  was text;
  stays boolean;
begin
  -- Most updates end here, with nothing to plan.
  if tg_op = 'UPDATE' and tg_argv[1] = 'id' then
    begin
      if old.id::text = new.id::text collate "C" then
        return null;
      end if;
    exception when others then
      null;
    end;
  end if;

  begin
    gone := array[decode(case tg_argv[1] when '' then '00' else '' end, 'hex')];
    if tg_level = 'ROW' and tg_argv[1] <> '' then
      execute format('select ($1).%1$I::text, ($1).%1$I::text = ($2).%1$I::text collate "C"', tg_argv[1])
      into was, stays using old, new;
      if stays or was is null then
        return null;
      end if;
      gone := array[sha256(convert_to(was, 'UTF8'))];
    elsif tg_op = 'UPDATE' then
      return null;
    elsif tg_op = 'TRUNCATE' then
      ${LIST_ROWS}
    end if;

    -- As in capture(), only a transaction's first insert is guarded.
    if current_setting('rolecall.departures_work', true) is distinct from 'on' or to_regclass('rolecall.departures') is null then
      lock table rolecall.departures in row exclusive mode nowait;
      ${RECORD}
      was := set_config('rolecall.departures_work', 'on', true);
      return null;
    end if;
  exception when others or assert_failure then
    raise warning 'Rolecall could not record whether a row left %: %', tg_table_name, sqlerrm;
    begin
      perform setval('rolecall.missed', pg_current_xact_id()::text::bigint);
    exception when others then
      null;
    end;
    return null;
  end;

  ${RECORD}
  return null;
end $$`;

/** Whoever upgrades, the new objects go to the owner of the old, and the replicas' roles keep working. */
const HAND_OVER = `
do $$
declare
  owner constant regrole := (select proowner from pg_proc where oid = 'rolecall.capture()'::regprocedure);
  replica regrole;
begin
  execute format('alter table rolecall.departures owner to %s', owner);
  execute format('alter table rolecall.token_origins owner to %s', owner);
  execute format('alter function rolecall.depart owner to %s', owner);
  for replica in
    select distinct grantee from pg_class, aclexplode(relacl)
    where oid = 'rolecall.drainer'::regclass and privilege_type = 'UPDATE' and grantee not in (0, relowner)
  loop
    execute format('grant select on rolecall.departures to %s', replica);
    execute format('grant select, insert, update, delete on rolecall.token_origins to %s', replica);
  end loop;
end $$`;

const MARKED = ['custom_roles', 'grants'];

/** Tells a user or an organization from a later one with the same id. Earlier replicas leave the new columns null. */
export const DEPARTURES: Migration = {
  name: '0005-departures',
  up: [
    // With no unique key, no writer waits for another. Truncating, a vacuum would take the lock that makes depart() give up.
    `create table rolecall.departures (
  kind text collate "C" not null,
  id_hash bytea not null,
  at timestamptz not null default clock_timestamp()
) with (vacuum_truncate = false)`,
    `comment on table rolecall.departures is 'The SHA-256 of each id whose row has gone. An empty one stands for every id, and a zero byte for an unknown one.'`,
    'alter table rolecall.departures replica identity full',
    'create index departures_id on rolecall.departures (id_hash, kind)',
    `create table rolecall.token_origins (
  chain_id uuid primary key,
  client_id text not null,
  marks jsonb not null,
  expires_at timestamptz(3) not null
)`,
    `comment on table rolecall.token_origins is 'Whom a chain was started for. Chains of earlier versions have no row.'`,
    'create index token_origins_expiry on rolecall.token_origins (expires_at)',
    ...['departures', 'token_origins'].map((table) => `create policy by_rights on rolecall.${table} using (true)`),
    DEPART,
    'revoke all on function rolecall.depart() from public',
    HAND_OVER,
    // Checks read these two, so they come last and are locked for the shortest time.
    ...MARKED.flatMap((table) => [
      `alter table rolecall.${table} add column row_created_at bigint, add column row_departures bigint`,
      `comment on column rolecall.${table}.row_created_at is 'Of the row that it belongs to, in epoch milliseconds.'`,
      `comment on column rolecall.${table}.row_departures is 'How many rows had lost that id before. Null if it has no mark.'`,
    ]),
  ],
  down: [
    'drop function if exists rolecall.depart',
    'drop table if exists rolecall.token_origins, rolecall.departures',
    ...MARKED.map(
      (table) =>
        `alter table if exists rolecall.${table} drop column if exists row_created_at, drop column if exists row_departures`,
    ),
  ],
  objects: [
    { kind: 'table', name: 'departures', rights: ['select'] },
    { kind: 'table', name: 'token_origins', rights: ['select', 'insert', 'update', 'delete'] },
    { kind: 'function', name: 'depart', rights: [] },
  ],
};
