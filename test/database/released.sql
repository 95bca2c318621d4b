-- What commit 7cca53a, the last release with migrations through 0003, did to Better Auth's tables.
-- Made by `rolecall migrate --print` for the present state of one database. Run it with `psql -f`, without
-- --single-transaction. If it stops, on a lock timeout for example, print it again: that gives what is left.
\set ON_ERROR_STOP on
set client_encoding = 'UTF8';
set statement_timeout = 0;
set lock_timeout = 0;

-- apply migration 0001-outbox
begin;
create schema rolecall;
create table if not exists rolecall.migration (name varchar(255) not null primary key, "timestamp" varchar(255) not null);
create table if not exists rolecall.migration_lock (id varchar(255) not null primary key, is_locked integer default 0 not null);
insert into rolecall.migration_lock values ('migration_lock', 0) on conflict do nothing;
set local lock_timeout = '200ms';
create table rolecall.outbox (
  id bigint generated always as identity primary key,
  user_id text,
  organization_id text,
  created_at timestamptz not null default clock_timestamp()
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000);
comment on table rolecall.outbox is 'What to forget. A row with neither id stands for everything.';
create table rolecall.drainer (
  only_row boolean primary key default true check (only_row),
  stream text not null default '',
  generation uuid not null default gen_random_uuid(),
  seen_at timestamptz not null default 'epoch'
);
comment on table rolecall.drainer is 'The one stream that the outbox is drained into.';
insert into rolecall.drainer default values;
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
end $$;
revoke all on function rolecall.capture() from public;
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
end $$;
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
end $$;
comment on table rolecall.migration is '0001-outbox';
insert into rolecall.migration values ('0001-outbox', to_char(clock_timestamp() at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'));
commit;

-- apply migration 0002-store
begin;
set local lock_timeout = '200ms';
create table rolecall.custom_roles (
  id uuid primary key default gen_random_uuid(),
  organization_id text collate "C" check (organization_id <> ''),
  name text collate "C" not null,
  description text,
  parent_id uuid references rolecall.custom_roles,
  parent_role text,
  permissions text[] not null default '{}',
  orphaned boolean not null default false,
  created_at timestamptz(3) not null default now(),
  updated_at timestamptz(3) not null default now(),
  check (parent_id is null or parent_role is null)
);
comment on column rolecall.custom_roles.parent_role is 'A role of the policy. A custom parent goes by parent_id.';
create unique index custom_roles_name on rolecall.custom_roles (coalesce(organization_id, ''), name);
create index custom_roles_parent on rolecall.custom_roles (parent_id) where parent_id is not null;
create table rolecall.grants (
  id uuid primary key default gen_random_uuid(),
  position bigint generated always as identity unique,
  user_id text collate "C" not null,
  organization_id text collate "C",
  role text collate "C" not null,
  role_id uuid references rolecall.custom_roles on delete cascade,
  markers text[] collate "C" not null default '{}',
  granted_by text not null,
  reason text not null,
  expires_at timestamptz(3),
  created_at timestamptz(3) not null default now()
);
comment on column rolecall.grants.markers is 'The member rows that a grant in an organization ends with.';
create index grants_user on rolecall.grants (user_id, organization_id);
create index grants_organization on rolecall.grants (organization_id, position);
create index grants_role on rolecall.grants (role, position);
create index grants_role_id on rolecall.grants (role_id) where role_id is not null;
create table rolecall.audit_log (
  id bigint generated always as identity primary key,
  at timestamptz(3) not null default date_trunc('milliseconds', clock_timestamp()),
  action text collate "C" not null,
  actor text collate "C",
  key_name text,
  address text,
  user_agent text,
  user_id text collate "C",
  organization_id text collate "C",
  before jsonb,
  after jsonb,
  details jsonb
) with (vacuum_truncate = false);
create index audit_log_at on rolecall.audit_log (at, id);
create index audit_log_action on rolecall.audit_log (action, at, id) where action is not null;
create index audit_log_actor on rolecall.audit_log (actor, at, id) where actor is not null;
create index audit_log_user_id on rolecall.audit_log (user_id, at, id) where user_id is not null;
create index audit_log_organization_id on rolecall.audit_log (organization_id, at, id) where organization_id is not null;
create function rolecall.audit_roles() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set jit = off as $$
declare
  most constant integer := 100;
  side text;
  changed text;
  changes jsonb;
  sides bigint;
  written bigint;
  details jsonb;
  old_row text[];
  new_row text[];
begin
  if tg_op = 'DELETE' then
    perform from old_rows limit 2;
  elsif tg_op <> 'TRUNCATE' then
    perform from new_rows limit 2;
  end if;
  get diagnostics sides = row_count;

  if sides = 1 then
    -- One row that stays with its user needs none of the grouping below, which is costly to plan.
    side := format('select array[%I::text, %s::text, coalesce(%I::text, '''')] from ',
      tg_argv[0], coalesce(quote_ident(nullif(tg_argv[1], '')), 'null'), tg_argv[2]);
    if tg_op <> 'INSERT' then execute side || 'old_rows' into old_row; end if;
    if tg_op <> 'DELETE' then execute side || 'new_rows' into new_row; end if;
    old_row := coalesce(old_row, new_row[1:2] || array['']);
    new_row := coalesce(new_row, old_row[1:2] || array['']);
  end if;

  if tg_op <> 'TRUNCATE' and (sides = 0 or old_row = new_row) then
    return null;
  elsif old_row[1:2] = new_row[1:2] then
    changes := jsonb_build_array(jsonb_build_object(
      'u', left(old_row[1], 256), 'o', left(old_row[2], 256), 'was', left(old_row[3], 2000), 'now', left(new_row[3], 2000)));
  elsif tg_op <> 'TRUNCATE' then
    side := format(
      'select %I::text collate "C" as u, %s::text collate "C" as o, %I::text collate "C" as r',
      tg_argv[0], coalesce(quote_ident(nullif(tg_argv[1], '')), 'null'), tg_argv[2]);
    changed := case tg_op
      when 'INSERT' then side || ', 1 as n from new_rows'
      when 'DELETE' then side || ', -1 as n from old_rows'
      else 'select u, o, r, sum(n) as n from (' || side || ', -1 as n from old_rows union all ' || side ||
        ', 1 from new_rows) both_sides group by u, o, r having sum(n) <> 0'
    end;
    execute
      'select jsonb_agg(per_user), sum(sides) from (select left(u, 256) as u, left(o, 256) as o, count(*) as sides, '
      'string_agg(left(r, 2000), '','' order by r) filter (where n < 0) as was, '
      'string_agg(left(r, 2000), '','' order by r) filter (where n > 0) as now '
      'from (select * from (' || changed || ') changed where r <> '''' limit $1) head group by head.u, head.o) per_user'
    into changes, sides using 2 * most + 1;
    if changes is null then
      return null;
    end if;
  end if;

  lock table rolecall.audit_log in row exclusive mode nowait;
  details := jsonb_build_object(
    'table', format('%I.%I', tg_table_schema, tg_table_name), 'operation', lower(tg_op), 'databaseUser', session_user);
  if sides <= 2 * most and jsonb_array_length(changes) <= most then
    insert into rolecall.audit_log (action, user_id, organization_id, before, after, details)
    select case when tg_argv[1] = '' then 'user.roles_changed' else 'member.roles_changed' end, u, o,
      jsonb_build_object('roles', string_to_array(coalesce(was, ''), ',')),
      jsonb_build_object('roles', string_to_array(coalesce(now, ''), ',')), details
    from jsonb_to_recordset(changes) as change (u text, o text, was text, now text);
  else
    if tg_op <> 'TRUNCATE' then
      execute 'select count(*) from ' || case tg_op when 'DELETE' then 'old_rows' else 'new_rows' end into written;
    end if;
    insert into rolecall.audit_log (action, details)
    values ('roles.bulk_changed', details || jsonb_build_object('rows', written));
  end if;
  return null;
exception when others then
  raise warning 'Rolecall did not record a role change on %: %', tg_table_name, sqlerrm;
  return null;
end $$;
revoke all on function rolecall.audit_roles() from public;
comment on table rolecall.migration is '0001-outbox 0002-store';
insert into rolecall.migration values ('0002-store', to_char(clock_timestamp() at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'));
commit;

-- apply migration 0003-tokens
begin;
set local lock_timeout = '200ms';
create table rolecall.token_chains (
  id uuid primary key,
  user_id text collate "C" not null,
  organization_id text collate "C",
  is_member boolean not null,
  current_hash bytea not null,
  expires_at timestamptz(3) not null
);
comment on column rolecall.token_chains.current_hash is 'The one refresh token of the chain that is not spent.';
create index token_chains_expiry on rolecall.token_chains (expires_at);
create table rolecall.refresh_tokens (
  hash bytea primary key,
  chain_id uuid not null,
  expires_at timestamptz(3) not null
);
create index refresh_tokens_expiry on rolecall.refresh_tokens (expires_at);
create unlogged table rolecall.rate_limits (
  slot integer primary key,
  hits integer not null,
  expires_at timestamptz(3) not null
);
comment on table rolecall.migration is '0001-outbox 0002-store 0003-tokens';
insert into rolecall.migration values ('0003-tokens', to_char(clock_timestamp() at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'));
commit;

-- create the triggers on public."user"
begin;
set local lock_timeout = '2s';
lock table only public."user" in share update exclusive mode;
set local lock_timeout = '200ms';
create or replace trigger rolecall_insert after insert on public."user" referencing new table as new_rows
  for each statement execute function rolecall.capture('id', '', 'email', 'role', 'banned', 'banExpires');
create or replace trigger rolecall_update after update on public."user" referencing old table as old_rows new table as new_rows
  for each statement execute function rolecall.capture('id', '', 'email', 'role', 'banned', 'banExpires');
create or replace trigger rolecall_delete after delete on public."user" referencing old table as old_rows
  for each statement execute function rolecall.capture('id', '', 'email', 'role', 'banned', 'banExpires');
create or replace trigger rolecall_truncate after truncate on public."user"
  for each statement execute function rolecall.capture('id', '', 'email', 'role', 'banned', 'banExpires');
create or replace trigger rolecall_audit_insert after insert on public."user" referencing new table as new_rows
  for each statement execute function rolecall.audit_roles('id', '', 'role');
create or replace trigger rolecall_audit_update after update on public."user" referencing old table as old_rows new table as new_rows
  for each statement execute function rolecall.audit_roles('id', '', 'role');
create or replace trigger rolecall_audit_delete after delete on public."user" referencing old table as old_rows
  for each statement execute function rolecall.audit_roles('id', '', 'role');
create or replace trigger rolecall_audit_truncate after truncate on public."user"
  for each statement execute function rolecall.audit_roles('id', '', 'role');
alter table only public."user"
  enable always trigger rolecall_insert,
  enable always trigger rolecall_update,
  enable always trigger rolecall_delete,
  enable always trigger rolecall_truncate,
  enable always trigger rolecall_audit_insert,
  enable always trigger rolecall_audit_update,
  enable always trigger rolecall_audit_delete,
  enable always trigger rolecall_audit_truncate;
commit;

-- create the triggers on public.organization
begin;
set local lock_timeout = '2s';
lock table only public.organization in share update exclusive mode;
set local lock_timeout = '200ms';
create or replace trigger rolecall_insert after insert on public.organization referencing new table as new_rows
  for each statement execute function rolecall.capture('', 'id');
create or replace trigger rolecall_update after update on public.organization referencing old table as old_rows new table as new_rows
  for each statement execute function rolecall.capture('', 'id');
create or replace trigger rolecall_delete after delete on public.organization referencing old table as old_rows
  for each statement execute function rolecall.capture('', 'id');
create or replace trigger rolecall_truncate after truncate on public.organization
  for each statement execute function rolecall.capture('', 'id');
alter table only public.organization
  enable always trigger rolecall_insert,
  enable always trigger rolecall_update,
  enable always trigger rolecall_delete,
  enable always trigger rolecall_truncate;
commit;

-- create the triggers on public.member
begin;
set local lock_timeout = '2s';
lock table only public.member in share update exclusive mode;
set local lock_timeout = '200ms';
create or replace trigger rolecall_insert after insert on public.member referencing new table as new_rows
  for each statement execute function rolecall.capture('userId', 'organizationId', 'role', 'id', 'createdAt');
create or replace trigger rolecall_update after update on public.member referencing old table as old_rows new table as new_rows
  for each statement execute function rolecall.capture('userId', 'organizationId', 'role', 'id', 'createdAt');
create or replace trigger rolecall_delete after delete on public.member referencing old table as old_rows
  for each statement execute function rolecall.capture('userId', 'organizationId', 'role', 'id', 'createdAt');
create or replace trigger rolecall_truncate after truncate on public.member
  for each statement execute function rolecall.capture('userId', 'organizationId', 'role', 'id', 'createdAt');
create or replace trigger rolecall_audit_insert after insert on public.member referencing new table as new_rows
  for each statement execute function rolecall.audit_roles('userId', 'organizationId', 'role');
create or replace trigger rolecall_audit_update after update on public.member referencing old table as old_rows new table as new_rows
  for each statement execute function rolecall.audit_roles('userId', 'organizationId', 'role');
create or replace trigger rolecall_audit_delete after delete on public.member referencing old table as old_rows
  for each statement execute function rolecall.audit_roles('userId', 'organizationId', 'role');
create or replace trigger rolecall_audit_truncate after truncate on public.member
  for each statement execute function rolecall.audit_roles('userId', 'organizationId', 'role');
alter table only public.member
  enable always trigger rolecall_insert,
  enable always trigger rolecall_update,
  enable always trigger rolecall_delete,
  enable always trigger rolecall_truncate,
  enable always trigger rolecall_audit_insert,
  enable always trigger rolecall_audit_update,
  enable always trigger rolecall_audit_delete,
  enable always trigger rolecall_audit_truncate;
commit;

-- create the triggers on rolecall.custom_roles
begin;
set local lock_timeout = '2s';
lock table only rolecall.custom_roles in share update exclusive mode;
set local lock_timeout = '200ms';
create or replace trigger rolecall_insert after insert on rolecall.custom_roles referencing new table as new_rows
  for each statement execute function rolecall.capture('', 'organization_id', 'id', 'name', 'parent_id', 'parent_role', 'permissions', 'orphaned');
create or replace trigger rolecall_update after update on rolecall.custom_roles referencing old table as old_rows new table as new_rows
  for each statement execute function rolecall.capture('', 'organization_id', 'id', 'name', 'parent_id', 'parent_role', 'permissions', 'orphaned');
create or replace trigger rolecall_delete after delete on rolecall.custom_roles referencing old table as old_rows
  for each statement execute function rolecall.capture('', 'organization_id', 'id', 'name', 'parent_id', 'parent_role', 'permissions', 'orphaned');
create or replace trigger rolecall_truncate after truncate on rolecall.custom_roles
  for each statement execute function rolecall.capture('', 'organization_id', 'id', 'name', 'parent_id', 'parent_role', 'permissions', 'orphaned');
alter table only rolecall.custom_roles
  enable always trigger rolecall_insert,
  enable always trigger rolecall_update,
  enable always trigger rolecall_delete,
  enable always trigger rolecall_truncate;
commit;

-- create the triggers on rolecall.grants
begin;
set local lock_timeout = '2s';
lock table only rolecall.grants in share update exclusive mode;
set local lock_timeout = '200ms';
create or replace trigger rolecall_insert after insert on rolecall.grants referencing new table as new_rows
  for each statement execute function rolecall.capture('user_id', 'organization_id', 'id', 'role', 'role_id', 'markers', 'expires_at');
create or replace trigger rolecall_update after update on rolecall.grants referencing old table as old_rows new table as new_rows
  for each statement execute function rolecall.capture('user_id', 'organization_id', 'id', 'role', 'role_id', 'markers', 'expires_at');
create or replace trigger rolecall_delete after delete on rolecall.grants referencing old table as old_rows
  for each statement execute function rolecall.capture('user_id', 'organization_id', 'id', 'role', 'role_id', 'markers', 'expires_at');
create or replace trigger rolecall_truncate after truncate on rolecall.grants
  for each statement execute function rolecall.capture('user_id', 'organization_id', 'id', 'role', 'role_id', 'markers', 'expires_at');
alter table only rolecall.grants
  enable always trigger rolecall_insert,
  enable always trigger rolecall_update,
  enable always trigger rolecall_delete,
  enable always trigger rolecall_truncate;
commit;

-- grant "rolecall_service" what a replica needs
begin;
set local lock_timeout = '200ms';
grant usage on schema rolecall to "rolecall_service";
grant select, insert, delete on table rolecall.outbox to "rolecall_service";
grant select, update on table rolecall.drainer to "rolecall_service";
grant execute on function rolecall.fingerprint to "rolecall_service";
grant execute on function rolecall.peek to "rolecall_service";
grant select, insert, update, delete on table rolecall.custom_roles to "rolecall_service";
grant select, insert, delete on table rolecall.grants to "rolecall_service";
grant select, insert, delete on table rolecall.audit_log to "rolecall_service";
grant select, insert, update, delete on table rolecall.token_chains to "rolecall_service";
grant select, insert, update, delete on table rolecall.refresh_tokens to "rolecall_service";
grant select, insert, update, delete on table rolecall.rate_limits to "rolecall_service";
commit;

-- index public.member by userId and organizationId
create index concurrently rolecall_user_organization_6090004b on public.member ("userId", "organizationId");

-- index public.member by organizationId and userId
create index concurrently rolecall_organization_user_aebdd401 on public.member ("organizationId", "userId");

-- index public.member by organizationId and role
create index concurrently rolecall_organization_role_86b3c57e on public.member ("organizationId", left("role"::text, 100));

-- index public.member by role
create index concurrently rolecall_role_ba6a4cf8 on public.member using spgist ("role");

-- index public."user" by role
create index concurrently rolecall_role_1b7b89e9 on public."user" using spgist ("role");
