import { AS_DEFINER, READ_WHOLE_ROW } from './0004/one-row.js';
import type { Migration } from './migration.js';

/** Stands for a value that is not null and is not to be shown. */
const HIDDEN = `'"(hidden)"'::jsonb`;

const RECORD = `insert into rolecall.audit_log (action, user_id, organization_id, before, after, details)
    select action, u, o, before, after, facts
    from jsonb_to_recordset(changes) as change (action text, u text, o text, before jsonb, after jsonb)
    on conflict do nothing;`;

const fieldOf = (row: string): string => `case
          when field ->> 'as' = 'json' or ${row} -> name = 'null' then ${row} -> name
          when field ->> 'as' = 'presence' or not field -> 'only' ? (${row} ->> name) then ${HIDDEN}
          else to_jsonb(${row} ->> name) end`;

/** Takes the fields from one row's JSON, which needs no planning. */
const FROM_WHOLE_ROW = `for at in 0..jsonb_array_length(audit -> 'fields') - 1 loop
        field := audit -> 'fields' -> at;
        name := field ->> 'column';
        if not coalesce(new_json, old_json) ? name then
          raise 'its column % is gone', name;
        end if;
        was := was || jsonb_build_object(name, ${fieldOf('old_json')});
        now := now || jsonb_build_object(name, ${fieldOf('new_json')});
      end loop;
      if tg_op = 'UPDATE' and was = now then
        return null;
      end if;
      gone := case when tg_op <> 'INSERT' and was @@ wanted then array[was] end;
      come := case when tg_op <> 'DELETE' and now @@ wanted then array[now] end;`;

/** Reads the same fields by name, from any number of rows. It stops once it is clear that they are too many. */
const FROM_COLUMNS = `select 'select jsonb_build_object(' || string_agg(format('%L, ', f.name) || case
          when f.path is not null then format(
            'jsonb_path_query_first(r.%I #> %L, ''strict $ ? (@.type() == "string")'')', f.column, f.path)
          when f.as = 'presence' then format('case when not r.%I is null then %L::jsonb end', f.column, ${HIDDEN})
          when f.only is not null then format(
            'case when %L::jsonb ? r.%I::text then to_jsonb(r.%2$I::text) when not r.%2$I is null then %3$L::jsonb end',
            f.only, f.column, ${HIDDEN})
          when f.as = 'json' then format('r.%I', f.column)
          else format('r.%I::text', f.column) end, ', ') || '), '
      into picking
      from jsonb_to_recordset(audit -> 'fields') as f (name text, "column" text, path text[], "as" text, "only" jsonb);
      picking := concat_ws(' union all ',
        case when tg_op <> 'INSERT' then
          picking || '-1 from ' || case tg_level when 'ROW' then '(select ($1).*)' else 'old_rows' end || ' r' end,
        case when tg_op <> 'DELETE' then
          picking || '1 from ' || case tg_level when 'ROW' then '(select ($2).*)' else 'new_rows' end || ' r' end);
      if tg_op = 'UPDATE' then
        picking := 'select fields, sum(n) from (' || picking || ') sides (fields, n) group by 1 having sum(n) <> 0';
      end if;
      execute 'select array_agg(fields) filter (where n < 0), array_agg(fields) filter (where n > 0) '
        'from (select * from (' || picking || ') changed (fields, n) where fields @@ $3 limit $4) head'
      into gone, come using old, new, wanted, 2 * most + 1;`;

/** As in the facts, a role whose name has a comma is not held. */
const NAMES = `
          select left(item, 2000), to_jsonb(left(item, 2000))
          from jsonb_path_query(
              coalesce(part -> 'value', case when part ? 'split' then to_jsonb(string_to_array(fields ->> (part ->> 'field'), ','))
                else fields -> (part ->> 'field') end),
              'strict $.** ? (@.type() != "array")') element,
            btrim(element #>> '{}', case when part ? 'trim' then e' \\t\\r\\n' else '' end) stored,
            coalesce(case when part ? 'names' then part -> 'names' ->> stored else stored end, '') item
          where item <> '' and (part ->> 'gives' <> 'roles' or strpos(item, ',') = 0)`;

const ROW = `
          select jsonb_object_agg(key, value)::text, jsonb_object_agg(key, case
            when value <> 'null' and audit -> 'fields' @> jsonb_build_array(jsonb_build_object('name', key, 'hidden', true))
              then ${HIDDEN}
            when length(value #>> '{}') > 10000 then to_jsonb(left(value #>> '{}', 10000)) else value end)
          from jsonb_each(fields) where part -> 'shown' ? key having count(*) > 0`;

const listOf = (column: string, sign: '<' | '>'): string =>
  `coalesce(jsonb_agg(${column} order by item) filter (where n ${sign} 0), '[]')`;

const sideOf = (lists: string): string =>
  `case when named then '{"roles": []}' || ${lists} else jsonb_build_object('rows', ${lists} -> 'rows') end`;

/** One entry for each user and organization for whom the rows give something else than they did. */
const CHANGES = `with items as (
        select distinct n, fields ->> (part ->> 'user') as u, fields ->> (part ->> 'organization') as o,
          part ->> 'gives' as gives, item collate "C", shown
        from (select unnest(gone), -1 union all select unnest(come), 1) sides (fields, n),
          jsonb_array_elements(audit -> 'parts') part,
          lateral (${NAMES}
          union all ${ROW}) given (item, shown)
        where fields @@ (part ->> 'test')::jsonpath),
      lists as (
        select u, o, gives, ${listOf('shown', '<')} as before, ${listOf('shown', '>')} as after,
          ${listOf('item', '<')} <> ${listOf('item', '>')} as differs
        from items group by u, o, gives),
      entries as (
        select u, o, bool_or(differs and gives <> 'rows') as named,
          jsonb_object_agg(gives, before) as before, jsonb_object_agg(gives, after) as after
        from lists group by u, o having bool_or(differs))
      select jsonb_agg(jsonb_build_object(
        'action', case when not named then 'roles.rows_changed'
          when o is null then 'user.roles_changed' else 'member.roles_changed' end,
        'u', left(u, 256), 'o', left(o, 256), 'before', ${sideOf('before')}, 'after', ${sideOf('after')}))
      into changes from entries;`;

/**
 * Its argument is the JSON of an `Audit` from libs/directory. Nothing in that is run as SQL: names are quoted, and
 * tests are JSON paths. Like audit_roles(), it never fails or waits, and it reads only the rows that were written.
 */
const AUDIT_ROWS = `
create or replace function rolecall.audit_rows() returns trigger
language plpgsql ${AS_DEFINER} as $$
declare
  most constant integer := 100;
  bulk boolean := tg_op = 'TRUNCATE';
  audit jsonb;
  wanted jsonpath;
  written bigint;
  old_json jsonb;
  new_json jsonb;
  field jsonb;
  name text;
  picking text;
  was jsonb := '{}';
  now jsonb := '{}';
  gone jsonb[];
  come jsonb[];
  changes jsonb;
  facts jsonb;
begin
  -- A restore brings the entries that belong to its rows.
  if tg_op = 'INSERT' and current_setting('session_replication_role') = 'replica' then
    return null;
  elsif tg_level = 'ROW' then
    if current_setting('rolecall.audited', true) = extract(epoch from statement_timestamp())::text || '/' || most + 1 then
      return null;
    end if;
  end if;

  begin
    ${READ_WHOLE_ROW}
    if written is null then
      return null;
    end if;

    audit := tg_argv[0];
    wanted := audit ->> 'test';
    if written = 1 and not audit ? 'byName' then
      ${FROM_WHOLE_ROW}
    elsif not bulk then
      ${FROM_COLUMNS}
    end if;

    if bulk or greatest(cardinality(gone), cardinality(come)) > most then
      bulk := true;
    elsif gone is null and come is null then
      return null;
    else
      ${CHANGES}
      if changes is null then
        return null;
      elsif tg_level = 'ROW' then
        bulk := rolecall.tally('rolecall.audited', extract(epoch from statement_timestamp())::text) > most;
      else
        bulk := jsonb_array_length(changes) > most;
      end if;
    end if;

    facts := jsonb_build_object(
      'table', format('%I.%I', tg_table_schema, tg_table_name), 'operation', lower(tg_op), 'databaseUser', session_user);
    if bulk then
      written := null;
      if tg_level <> 'ROW' and tg_op <> 'TRUNCATE' then
        execute 'select count(*) from ' || case tg_op when 'DELETE' then 'old_rows' else 'new_rows' end into written;
      end if;
      changes := '[{"action": "roles.bulk_changed"}]';
      facts := facts || jsonb_build_object('rows', written);
    end if;

    -- As in capture(), only a transaction's first insert is guarded.
    if current_setting('rolecall.audit_works', true) is distinct from 'on' or to_regclass('rolecall.audit_log') is null then
      lock table rolecall.audit_log in row exclusive mode nowait;
      ${RECORD}
      name := set_config('rolecall.audit_works', 'on', true);
      return null;
    end if;
  exception when others or assert_failure then
    raise warning 'Rolecall did not record a role change on %: %', tg_table_name, sqlerrm;
    return null;
  end;

  ${RECORD}
  return null;
end $$`;

/** Whoever upgrades, it runs as the owner of the other triggers' functions. */
const HAND_OVER = `
do $$ begin
  execute format('alter function rolecall.audit_rows owner to %s',
    (select proowner::regrole from pg_proc where oid = 'rolecall.capture()'::regprocedure));
end $$`;

/** Audits the tables that a mapping filters, joins, unites or translates. */
export const MAPPED_AUDIT: Migration = {
  name: '0008-mapped-audit',
  up: [AUDIT_ROWS, 'revoke all on function rolecall.audit_rows from public', HAND_OVER],
  down: ['drop function if exists rolecall.audit_rows'],
  objects: [{ kind: 'function', name: 'audit_rows', rights: [] }],
};
