import type { Migration } from './migration.js';

/**
 * Runs with its owner's rights, so that writers need none on this schema. Its arguments are the column that names a
 * user, the column that names an organization (either may be empty), and the columns whose change matters.
 */
const CAPTURE = `
create function rolecall.capture() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set jit = off as $$
declare
  most constant integer := 1000;
  keys text := '';
  watched text := '';
  changed text;
  written integer;
  argument text;
  old_row text[];
  new_row text[];
  users text[];
  organizations text[];
  everything boolean := tg_op = 'TRUNCATE';
begin
  if tg_op = 'DELETE' then
    perform from old_rows limit 2;
  elsif not everything then
    perform from new_rows limit 2;
  end if;
  get diagnostics written = row_count;

  begin
    if written = 1 then
      -- Most statements write one row, and planning the general query would cost more than the write.
      foreach argument in array tg_argv loop
        watched := watched || ', ' || coalesce(quote_ident(nullif(argument, '')), 'null') || '::text';
      end loop;
      watched := 'select array[' || substr(watched, 3) || '] from ';
      if tg_op <> 'INSERT' then execute watched || 'old_rows' into old_row; end if;
      if tg_op <> 'DELETE' then execute watched || 'new_rows' into new_row; end if;
      if old_row is not distinct from new_row then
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
      everything := greatest(length(old_row[1]), length(old_row[2]), length(new_row[1]), length(new_row[2])) > 256;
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
  exception when undefined_column then
    -- A renamed column must not fail the write.
    everything := true;
  end;

  if (users is null and everything is not true) or to_regclass('rolecall.outbox') is null then
    return null;
  elsif everything then
    insert into rolecall.outbox default values;
  else
    insert into rolecall.outbox (user_id, organization_id) select * from unnest(users, organizations);
  end if;

  -- NOTIFY only saves replicas the wait for their next poll. It would fail a prepared transaction, and any
  -- transaction once a frozen listener has let the queue fill.
  if current_setting('max_prepared_transactions') = '0' and pg_notification_queue_usage() < 0.1 then
    perform pg_notify('rolecall', '');
  end if;
  return null;
end $$`;

/** A row's xmin moves with every DDL that touches it, so even a change undone between two barriers shows. */
const FINGERPRINT = `
create function rolecall.fingerprint(tables text[]) returns text
language plpgsql stable set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off
set plan_cache_mode = force_generic_plan as $$
begin
  return (
    with recursive relations (oid) as (
      select to_regclass(name)::oid from unnest(tables || 'rolecall.outbox'::text) name
      union all
      select inhrelid from pg_inherits join relations on inhparent = relations.oid
    )
    select encode(sha256(convert_to(concat(
      extract(epoch from pg_postmaster_start_time()),
      (select xmin from pg_proc where oid = to_regprocedure('rolecall.capture()')),
      string_agg(concat(
        oid,
        array(select xmin from pg_class where oid = relations.oid),
        array(select xmin from pg_attribute where attrelid = relations.oid and attnum > 0 order by attnum),
        array(select xmin from pg_trigger where tgrelid = relations.oid order by tgname),
        array(select xmin from pg_rewrite where ev_class = relations.oid order by rulename)
      ), ' ' order by oid)), 'UTF8')), 'hex')
    from relations
  );
end $$`;

/**
 * All that a barrier reads, in one snapshot. As a function it keeps its plans, even behind a pooler. The moment moves
 * whenever a transaction that wrote anything ends, so the fingerprint is left out if the caller has this moment's.
 */
const PEEK = `
create function rolecall.peek(tables text[], most integer, known_moment text default null) returns json
language plpgsql stable set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off
set plan_cache_mode = force_generic_plan as $$
declare
  moment constant text :=
    extract(epoch from pg_postmaster_start_time())::text || ' ' || pg_backend_pid()::text || ' ' || pg_current_snapshot()::text;
begin
  return (
    select json_build_object(
      'moment', moment,
      'fingerprint', case when moment is distinct from known_moment then rolecall.fingerprint(tables) end,
      'stream', stream,
      'generation', generation,
      'idleMs', extract(epoch from clock_timestamp() - seen_at) * 1000,
      'rows', array(
        select json_build_array(id::text, user_id, organization_id, extract(epoch from created_at) * 1000)
        from rolecall.outbox order by id limit most))
    from rolecall.drainer where only_row
  );
end $$`;

export const OUTBOX: Migration = {
  name: '0001-outbox',
  up: [
    `create table rolecall.outbox (
  id bigint generated always as identity primary key,
  user_id text,
  organization_id text,
  created_at timestamptz not null default clock_timestamp()
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000)`,
    `comment on table rolecall.outbox is 'What to forget. A row with neither id stands for everything.'`,
    `create table rolecall.drainer (
  only_row boolean primary key default true check (only_row),
  stream text not null default '',
  generation uuid not null default gen_random_uuid(),
  seen_at timestamptz not null default 'epoch'
)`,
    `comment on table rolecall.drainer is 'The one stream that the outbox is drained into.'`,
    'insert into rolecall.drainer default values',
    CAPTURE,
    'revoke all on function rolecall.capture() from public',
    FINGERPRINT,
    PEEK,
  ],
  down: [
    'drop function if exists rolecall.peek, rolecall.fingerprint, rolecall.capture',
    'drop table if exists rolecall.drainer, rolecall.outbox',
  ],
  objects: [
    { kind: 'table', name: 'outbox', rights: ['select', 'insert', 'delete'] },
    { kind: 'table', name: 'drainer', rights: ['select', 'update'] },
    { kind: 'function', name: 'capture', rights: [] },
    { kind: 'function', name: 'fingerprint', rights: ['execute'] },
    { kind: 'function', name: 'peek', rights: ['execute'] },
  ],
};
