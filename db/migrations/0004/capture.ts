import { AS_DEFINER, ONE_ROW_VARIABLES, READ_ONE_ROW } from './one-row.js';

/**
 * Counts calls within one scope, such as a statement. Triggers that fire for each row learn from it that a write is a
 * bulk one. The count is rolled back with the rows that it counts.
 */
export const TALLY = `
create or replace function rolecall.tally(setting text, scope text) returns integer
language plpgsql as $$
declare
  kept text := pg_catalog.current_setting(setting, true);
  calls integer := 1;
begin
  if pg_catalog.split_part(kept, '/', 1) = scope then
    calls := pg_catalog.split_part(kept, '/', 2)::integer + 1;
  end if;
  kept := pg_catalog.set_config(setting, scope || '/' || calls, true);
  return calls;
end $$`;

const RECORD = 'insert into rolecall.outbox (user_id, organization_id) select unnest(users), unnest(organizations);';

/**
 * Runs with its owner's rights, so that writers need none on this schema. Its arguments are the column that names a
 * user, the column that names an organization (either may be empty), and the columns whose change matters.
 *
 * It never fails or waits, and it calls no nextval(), which would change the writer's lastval().
 */
export const captureFunction = (record: string): string => `
create or replace function rolecall.capture() returns trigger
language plpgsql ${AS_DEFINER} as $$
declare
  most constant integer := 1000;
  keys text;
  watched text;
  changed text;
  ${ONE_ROW_VARIABLES}
  argument text;
  users text[];
  organizations text[];
  everything boolean;
begin
  if tg_level = 'ROW' then
    if current_setting('rolecall.captured', true) = pg_current_xact_id()::text || '/' || most + 1 then
      return null;
    end if;
  end if;

  -- A block that writes nothing takes no transaction id of its own.
  begin
    ${READ_ONE_ROW}

    if written = 1 then
      everything := not coalesce(new_json, old_json) ?& array_remove(tg_argv, '');
      if tg_op = 'UPDATE' and not everything then
        foreach argument in array tg_argv loop
          changed := case when (old_json -> argument)::text is distinct from (new_json -> argument)::text then argument end;
          exit when changed is not null;
        end loop;
        if changed is null then
          return null;
        end if;
      end if;
      users := array[coalesce(old_json, new_json) ->> tg_argv[0]];
      organizations := array[coalesce(old_json, new_json) ->> tg_argv[1]];
      -- The two keys come first among the arguments.
      if changed in (tg_argv[0], tg_argv[1]) then
        users := users || (new_json ->> tg_argv[0]);
        organizations := organizations || (new_json ->> tg_argv[1]);
      end if;
      everything := everything
        or greatest(length(users[1]), length(users[2]), length(organizations[1]), length(organizations[2])) > 256;
      if tg_level = 'ROW' then
        everything := rolecall.tally('rolecall.captured', pg_current_xact_id()::text) > most or everything;
      end if;
    elsif tg_op = 'TRUNCATE' then
      everything := true;
    else
      keys := '';
      watched := '';
      for i in 0..tg_nargs - 1 loop
        watched := watched || format('%s::text collate "C" as c%s, ', coalesce(quote_ident(nullif(tg_argv[i], '')), 'null'), i);
        keys := keys || format('%sc%s', case when i > 0 then ', ' end, i);
      end loop;
      changed := case tg_op
        when 'INSERT' then format('select %s 1 from new_rows', watched)
        when 'DELETE' then format('select %s 1 from old_rows', watched)
        else format(
          'select c0, c1 from (select %1$s -1 as n from old_rows union all select %1$s 1 from new_rows) both_sides '
          'group by %2$s having sum(n) <> 0', watched, keys)
      end;
      execute format(
        'select array_agg(c0), array_agg(c1), sum(n) > $1 or bool_or(length(c0) > 256 or length(c1) > 256) '
        'from (select c0, c1, count(*) as n from (select c0, c1 from (%s) changed limit $1 + 1) head group by 1, 2) keys',
        changed)
      into users, organizations, everything using most;
    end if;
  exception when others or assert_failure then
    everything := true;
  end;

  if everything then
    users := '{null}';
    organizations := '{null}';
  elsif users is null then
    return null;
  end if;

  -- Catching an error around a write costs a subtransaction id, and past 64 of them every other session slows down. So
  -- only a transaction's first insert is guarded: its lock then keeps the table as it was found.
  if current_setting('rolecall.outbox_works', true) = 'on' then
    if to_regclass('rolecall.outbox') is not null then
      ${record}
      if found then
        return null;
      end if;
    end if;
  end if;

  begin
    lock table rolecall.outbox in row exclusive mode nowait;
    ${record}
    if not found then
      raise 'the outbox did not take the row';
    end if;
    argument := set_config('rolecall.outbox_works', 'on', true);
    -- NOTIFY only saves replicas the wait for their next poll. It holds a lock on the whole cluster through the commit,
    -- so one writer at a time sends it, and the shared lock tells listeners that others are still at work. It would
    -- fail a prepared transaction, and any transaction once a frozen listener has let the queue fill.
    if pg_try_advisory_xact_lock_shared(1919904869, 1) is not null
      and current_setting('max_prepared_transactions') = '0' and pg_try_advisory_xact_lock(1919904869, 2)
      and pg_notification_queue_usage() < 0.1
    then
      perform pg_notify('rolecall', '');
    end if;
  exception when others or assert_failure then
    raise warning 'Rolecall could not record a change to %, so it will drop its whole cache: %', tg_table_name, sqlerrm;
    begin
      perform setval('rolecall.missed', pg_current_xact_id()::text::bigint);
    exception when others then
      -- Replicas see for themselves that the sequence cannot be set, and stop using their caches.
      null;
    end;
  end;
  return null;
end $$`;

export const CAPTURE = captureFunction(RECORD);
