const BY_INDEX = `set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off
set plan_cache_mode = force_generic_plan`;

/**
 * A digest of all that the catalog says about how these tables are read and watched. A row's xmin moves with every DDL
 * that touches it, so even a change undone between two barriers shows. Tables are found through the catalog, because
 * to_regclass() needs a right on their schema.
 */
export const FINGERPRINT = `
create or replace function rolecall.fingerprint(tables text[]) returns text
language plpgsql stable ${BY_INDEX} as $$
declare
  -- A copy made from a template has the same catalog rows, and may be renamed to take this database's place.
  database constant oid := (select oid from pg_database where datname = current_database());
  relations oid[];
  uses oid[];
  readers oid[];
  digest text;
  guarded boolean;
  derived boolean;
begin
  relations := array(
    with recursive family (oid) as (
      select (
        select oid from pg_class where relname = parts[2]::name
          and relnamespace = (select oid from pg_namespace where nspname = parts[1]::name))
      from unnest(tables || 'rolecall.outbox'::text) given, parse_ident(given) parts
      union all
      select unnest(array(select inhrelid from pg_inherits where inhparent = family.oid)) from family where oid is not null
    )
    select distinct oid from family where oid is not null order by 1);

  select bool_or(relrowsecurity), bool_or(relrowsecurity or relkind = 'v'), string_agg(concat(
      oid, ':', xmin, has_any_column_privilege(oid, 'select'), has_schema_privilege(relnamespace, 'usage'),
      array(select xmin from pg_attribute where attrelid = c.oid and attnum > 0 order by attnum),
      array(select xmin from pg_trigger where tgrelid = c.oid order by tgname),
      array(select xmin from pg_inherits where inhrelid = c.oid order by inhseqno),
      array(select srsubid from pg_subscription_rel where srrelid = c.oid order by srsubid)
    ), ' ' order by oid)
  into guarded, derived, digest from pg_class c where oid = any (relations);

  if derived then
    uses := array(
      select refobjid from pg_rewrite r join pg_depend on classid = 'pg_rewrite'::regclass and objid = r.oid
      where ev_class = any (relations) and refclassid <> 'pg_class'::regclass
      union
      select refobjid from pg_policy p join pg_depend on classid = 'pg_policy'::regclass and objid = p.oid
      where polrelid = any (relations) and refclassid <> 'pg_class'::regclass);
    digest := concat(digest,
      array(select xmin from pg_rewrite where ev_class = any (relations) order by oid),
      array(select xmin from pg_proc where oid = any (uses) order by oid));
    -- Postgres does not know which functions a function calls, so all that may be called from a view are taken.
    if exists (
      select from pg_proc where provolatile = 'i' and oid >= 16384
        and oid = any (uses || array(select oprcode::oid from pg_operator where oid = any (uses)))
        and prolang not in (select oid from pg_language where lanname in ('c', 'internal')))
    then
      digest := concat(digest, array(select xmin from pg_proc where oid >= 16384 and provolatile = 'i' order by oid));
    end if;
  end if;

  -- Whom a policy binds also depends on roles and their memberships. A view reads as its owner.
  if guarded then
    readers := array(select relowner from pg_class where oid = any (relations) and relkind = 'v')
      || to_regrole(quote_ident(current_user))::oid;
    digest := concat(digest, array(
      select concat(rolname, rolsuper, rolbypassrls, pg_has_role(r.oid, relowner, 'usage'), array(
        select concat(xmin, array(select pg_has_role(r.oid, named, 'usage') from unnest(polroles) named where named <> 0))
        from pg_policy where polrelid = c.oid order by polname))
      from pg_class c, pg_roles r where c.oid = any (relations) and relrowsecurity and r.oid = any (readers)
      order by c.oid, r.oid));
  end if;

  -- An enum's labels and a type's casts decide how a stored value reads as text.
  uses := uses || array(select atttypid from pg_attribute where attrelid = any (relations) and atttypid >= 16384);
  if cardinality(uses) > 0 then
    digest := concat(digest, array(
      with recursive types (oid) as (
        select unnest(uses)
        union
        select (select greatest(typbasetype, typelem) from pg_type where oid = types.oid) from types
      )
      select concat(
        array(select xmin from pg_enum where enumtypid = types.oid order by enumsortorder),
        array(select concat(xmin, (select xmin from pg_proc where oid = castfunc)) from pg_cast
          where castsource = types.oid order by casttarget))
      from types where oid >= 16384 order by oid));
  end if;

  return encode(sha256(convert_to(concat(
    digest,
    extract(epoch from pg_postmaster_start_time()), ' ', database,
    (select concat(xmin, has_schema_privilege(proowner, pronamespace, 'usage'),
      has_sequence_privilege(proowner, 'rolecall.missed', 'update'))
    from pg_proc where oid = to_regprocedure('rolecall.capture()')),
    array(
      select xmin from pg_db_role_setting
      where setdatabase in (0, database) and setrole in (0, to_regrole(quote_ident(session_user))::oid)
      order by setdatabase, setrole)), 'UTF8')), 'hex');
end $$`;

/**
 * The oldest rows of the outbox. It starts at the drainer's mark, and so does not wade through the deleted rows that an
 * old snapshot keeps. A mark from another run of Postgres, as a restore brings, counts other transactions and is void.
 */
export const WAITING = `
create or replace function rolecall.waiting(most integer)
returns table (place tid, id bigint, user_id text, organization_id text, created_at timestamptz)
language plpgsql stable ${BY_INDEX} as $$
declare
  mark bigint;
  late bigint[];
begin
  select drained_below, drained_except into mark, late
  from rolecall.drainer where only_row and marked_in = pg_postmaster_start_time();
  mark := coalesce(mark, -9223372036854775807);
  return query
    (select o.ctid, o.id, o.user_id, o.organization_id, o.created_at from rolecall.outbox o
    where o.id = any (late) and o.id < mark order by o.id limit most)
    union all
    (select o.ctid, o.id, o.user_id, o.organization_id, o.created_at from rolecall.outbox o
    where o.id >= mark order by o.id limit most)
    order by 2 limit most;
end $$`;

/**
 * All that a barrier reads, in one snapshot. As a function it keeps its plans, even behind a pooler. The moment moves
 * whenever a transaction that wrote anything ends, so the fingerprint is left out if the caller has this moment's.
 *
 * The fingerprint's second word stands for the changes that a trigger could not record. Such a writer sets the
 * sequence before it commits, and keeps a lock on it until then. While one is open, any commit may be that one.
 */
export const PEEK = `
create or replace function rolecall.peek(tables text[], most integer, known_moment text default null) returns json
language plpgsql stable ${BY_INDEX} as $$
declare
  snapshot constant text := pg_current_snapshot()::text;
  missed text := (select last_value::text from rolecall.missed);
  moment text;
  waiting json[] := '{}';
begin
  if missed <> '0' and missed is distinct from split_part(known_moment, ' ', 4) then
    if exists (
      select from pg_locks where relation = 'rolecall.missed'::regclass and mode = 'RowExclusiveLock'
        and database = (select oid from pg_database where datname = current_database()))
    then
      missed := snapshot;
    end if;
  end if;
  moment := concat_ws(' ', extract(epoch from pg_postmaster_start_time()), pg_backend_pid(), snapshot, missed);
  -- The moment ends with the number of rows, so an outbox that was empty at this very moment is not read again.
  if known_moment is distinct from moment || ' 0' then
    waiting := array(
      select json_build_array(id::text, user_id, organization_id, extract(epoch from created_at) * 1000)
      from rolecall.waiting(most));
  end if;
  moment := moment || ' ' || cardinality(waiting);
  return (
    select json_build_object(
      'moment', moment,
      'fingerprint', case when moment is distinct from known_moment then rolecall.fingerprint(tables) || ' ' || missed end,
      'stream', stream,
      'generation', generation,
      'idleMs', extract(epoch from clock_timestamp() - seen_at) * 1000,
      'rows', waiting)
    from rolecall.drainer where only_row
  );
end $$`;
