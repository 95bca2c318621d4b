/**
 * The start of both trigger functions. It returns if no row was written, and sets `written` to 1, or to 2 for more. For
 * one row it sets `old_json` and `new_json`: most statements write one row, and planning a query for the table's columns
 * would cost more than the write. A row as JSON holds its long values too, so an update or a delete in a table that has
 * any takes the way for many rows.
 */
export const READ_ONE_ROW = `if tg_level = 'ROW' then
      old_json := to_jsonb(old);
      new_json := to_jsonb(new);
      written := 1;
    elsif tg_op = 'INSERT' then
      select to_jsonb(r.*), (select 2 from new_rows offset 1 limit 1) into new_json, written from new_rows r limit 1;
    elsif tg_op = 'TRUNCATE' or (select pg_relation_size(reltoastrelid) > 0 from pg_class where oid = tg_relid) then
      written := 2;
    elsif tg_op = 'DELETE' then
      select to_jsonb(r.*), (select 2 from old_rows offset 1 limit 1) into old_json, written from old_rows r limit 1;
    else
      select to_jsonb(o.*), to_jsonb(n.*), (select 2 from old_rows offset 1 limit 1)
      into old_json, new_json, written from (table old_rows limit 1) o, (table new_rows limit 1) n;
    end if;
    if written is null then
      if not found then
        return null;
      end if;
      written := 1;
    end if;`;

/** Both run with their owner's rights. Without generic plans, their inserts would be planned again for each write. */
export const AS_DEFINER = `security definer set search_path = pg_catalog, pg_temp set jit = off
set plan_cache_mode = force_generic_plan`;
