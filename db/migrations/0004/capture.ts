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

const RECORD = `insert into rolecall.outbox (user_id, organization_id) select * from unnest(users, organizations);
    recorded := found;`;

/**
 * Runs with its owner's rights, so that writers need none on this schema. Its arguments are the column that names a
 * user, the column that names an organization (either may be empty), and the columns whose change matters.
 *
 * It never fails or waits, and it calls no nextval(), which would change the writer's lastval().
 */
export const CAPTURE = `
create or replace function rolecall.capture() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set jit = off as $$
declare
  most constant integer := 1000;
  keys text := '';
  watched text := '';
  changed text;
  written integer := 0;
  argument text;
  old_json jsonb;
  new_json jsonb;
  old_row text[];
  new_row text[];
  users text[];
  organizations text[];
  everything boolean := tg_op = 'TRUNCATE';
  recorded boolean := false;
begin
  -- A block that writes nothing takes no transaction id of its own.
  begin
    if tg_level = 'ROW' then
      written := 1;
      old_json := to_jsonb(old);
      new_json := to_jsonb(new);
      foreach argument in array tg_argv loop
        everything := everything or (argument <> '' and not coalesce(new_json, old_json) ? argument);
        if tg_op <> 'INSERT' then old_row := old_row || (old_json ->> argument); end if;
        if tg_op <> 'DELETE' then new_row := new_row || (new_json ->> argument); end if;
      end loop;
    elsif not everything then
      if tg_op = 'DELETE' then
        perform from old_rows limit 2;
      else
        perform from new_rows limit 2;
      end if;
      get diagnostics written = row_count;
      if written = 1 then
        -- Most statements write one row, and planning the general query would cost more than the write.
        foreach argument in array tg_argv loop
          watched := watched || ', ' || coalesce(quote_ident(nullif(argument, '')), 'null') || '::text collate "C"';
        end loop;
        watched := 'select array[' || substr(watched, 3) || '] from ';
        if tg_op <> 'INSERT' then execute watched || 'old_rows' into old_row; end if;
        if tg_op <> 'DELETE' then execute watched || 'new_rows' into new_row; end if;
      end if;
    end if;

    if written = 1 then
      if old_row is not distinct from new_row and not everything then
        return null;
      end if;
      old_row := coalesce(old_row, new_row);
      new_row := coalesce(new_row, old_row);
      users := array[old_row[1]];
      organizations := array[old_row[2]];
      if old_row[1:2] <> new_row[1:2] then
        users := users || new_row[1];
        organizations := organizations || new_row[2];
      end if;
      everything := everything
        or greatest(length(old_row[1]), length(old_row[2]), length(new_row[1]), length(new_row[2])) > 256;
      if tg_level = 'ROW' then
        written := rolecall.tally('rolecall.captured', pg_current_xact_id()::text);
        if written > most + 1 then
          return null;
        end if;
        everything := everything or written > most;
      end if;
    elsif written > 1 then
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
  if (case when current_setting('rolecall.outbox_works', true) = 'on' then to_regclass('rolecall.outbox') end) is not null then
    ${RECORD}
  else
    begin
      lock table rolecall.outbox in row exclusive mode nowait;
      ${RECORD}
      argument := set_config('rolecall.outbox_works', 'on', true);
    exception when others or assert_failure then
      raise warning 'Rolecall could not record a change to %, so it will drop its whole cache: %', tg_table_name, sqlerrm;
    end;
  end if;

  begin
    if not recorded then
      perform setval('rolecall.missed', pg_current_xact_id()::text::bigint);
    end if;
    -- NOTIFY only saves replicas the wait for their next poll. It holds a lock on the whole cluster through the commit,
    -- so one writer at a time sends it, and the shared lock tells listeners that others are still at work. It would
    -- fail a prepared transaction, and any transaction once a frozen listener has let the queue fill.
    if pg_try_advisory_xact_lock_shared(1919904869, 1) is not null
      and current_setting('max_prepared_transactions') = '0' and pg_try_advisory_xact_lock(1919904869, 2)
      and pg_notification_queue_usage() < 0.1
    then
      perform pg_notify('rolecall', '');
    end if;
  exception when others then
    -- Replicas see for themselves that the sequence cannot be set, and stop using their caches.
    null;
  end;
  return null;
end $$`;
