/** Both trigger functions run with their owner's rights. Without generic plans, their inserts would be planned for each write. */
export const AS_DEFINER = `security definer set search_path = pg_catalog, pg_temp set jit = off
set plan_cache_mode = force_generic_plan`;

/** Whether an id or a role, which are among the first three arguments, ends in a space. */
const PADDED = [0, 1, 2]
  .map((at) => `old_json ->> tg_argv[${at}] like '% ' or new_json ->> tg_argv[${at}] like '% '`)
  .join('\n      or ');

/** Takes the first row as JSON. `written` is then null for no row, 1, 2 for more, or 0 if columns must be read by name. */
export const READ_WHOLE_ROW = `begin
      if tg_level = 'ROW' then
        old_json := to_jsonb(old);
        new_json := to_jsonb(new);
        written := 1;
      elsif tg_op = 'TRUNCATE' then
        written := 2;
      elsif tg_op = 'INSERT' then
        select to_jsonb(r.*), coalesce((select 2 from new_rows offset 1 limit 1), 1) into new_json, written
        from new_rows r limit 1;
      elsif (select pg_relation_size(reltoastrelid) > 0 from pg_class where oid = tg_relid) then
        written := 0;
      elsif tg_op = 'DELETE' then
        select to_jsonb(r.*), coalesce((select 2 from old_rows offset 1 limit 1), 1) into old_json, written
        from old_rows r limit 1;
      else
        select to_jsonb(o.*), to_jsonb(n.*), coalesce((select 2 from old_rows offset 1 limit 1), 1)
        into old_json, new_json, written from (table old_rows limit 1) o, (table new_rows limit 1) n;
      end if;
    exception when others then
      written := 0;
    end;`;

/**
 * The start of both trigger functions. It returns if no row was written, and sets `written` to 1, or to 2 for more. For
 * one row it sets `old_json` and `new_json`, which have at least the columns that the trigger's arguments name.
 *
 * Most statements write one row, and taking all of it as JSON needs no planning. A statement trigger avoids that where
 * the table has long values to fetch, it fails if any column holds JSON that jsonb refuses, and it keeps the padding of a char(n), which
 * an id or a role loses when it is read as text. In those cases, only the named columns are read.
 */
export const READ_ONE_ROW = `${READ_WHOLE_ROW}

    if written = 0 or ${PADDED}
    then
      select format('select jsonb_object($1, array[%s])', string_agg(format('r.%I::text collate "C"', name), ', ')),
        array_agg(name)
      into picking, picked from unnest(tg_argv) name where name <> '';
      if tg_level = 'ROW' then
        picking := picking || ', 1 from (select ($2).*) r';
        if tg_op <> 'INSERT' then execute picking into old_json, written using picked, old; end if;
        if tg_op <> 'DELETE' then execute picking into new_json, written using picked, new; end if;
      else
        picking := picking || ', count(*) over () from (select * from ';
        if tg_op <> 'INSERT' then execute picking || 'old_rows limit 2) r' into old_json, written using picked; end if;
        if tg_op <> 'DELETE' then execute picking || 'new_rows limit 2) r' into new_json, written using picked; end if;
      end if;
    end if;
    if written is null then
      return null;
    end if;`;

/** The variables that `READ_ONE_ROW` uses. */
export const ONE_ROW_VARIABLES = `written bigint;
  old_json jsonb;
  new_json jsonb;
  picking text;
  picked text[];`;
