import { AS_DEFINER, ONE_ROW_VARIABLES, READ_ONE_ROW } from './one-row.js';

const RECORD = `insert into rolecall.audit_log (action, user_id, organization_id, before, after, details)
    select kind, u, o,
      case when kind <> bulk then jsonb_build_object('roles', string_to_array(coalesce(was, ''), ',')) end,
      case when kind <> bulk then jsonb_build_object('roles', string_to_array(coalesce(now, ''), ',')) end, facts
    from jsonb_to_recordset(changes) as change (u text, o text, was text, now text)
    on conflict do nothing;`;

/**
 * Runs with its owner's rights. Its arguments are the user's column, the organization's column (or empty) and the
 * role's column. Whatever goes wrong, the writer loses an audit entry and gets a warning: it never fails or waits.
 */
export const AUDIT_ROLES = `
create or replace function rolecall.audit_roles() returns trigger
language plpgsql ${AS_DEFINER} as $$
declare
  most constant integer := 100;
  bulk constant text := 'roles.bulk_changed';
  kind text;
  side text;
  changed text;
  changes jsonb;
  sides bigint;
  ${ONE_ROW_VARIABLES}
  facts jsonb;
  old_row text[];
  new_row text[];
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
    ${READ_ONE_ROW}

    if written = 1 then
      if not coalesce(new_json, old_json) ?& array[tg_argv[0], tg_argv[2]] then
        raise 'its user or role column is gone';
      elsif coalesce(old_json ->> tg_argv[2], new_json ->> tg_argv[2]) is null then
        return null;
      end if;
      old_row := array[old_json ->> tg_argv[0], old_json ->> tg_argv[1], coalesce(old_json ->> tg_argv[2], '')];
      new_row := array[new_json ->> tg_argv[0], new_json ->> tg_argv[1], coalesce(new_json ->> tg_argv[2], '')];
      if old_row = new_row or old_row[3] || new_row[3] = '' then
        return null;
      end if;
      old_json := jsonb_build_object('u', left(old_row[1], 256), 'o', left(old_row[2], 256), 'was', left(old_row[3], 2000));
      new_json := jsonb_build_object('u', left(new_row[1], 256), 'o', left(new_row[2], 256), 'now', left(new_row[3], 2000));
      if old_row[3] = '' then
        changes := jsonb_build_array(new_json);
      elsif new_row[3] = '' then
        changes := jsonb_build_array(old_json);
      elsif old_row[1:2] = new_row[1:2] then
        changes := jsonb_build_array(old_json || new_json);
      else
        changes := jsonb_build_array(old_json, new_json);
      end if;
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

    kind := case when tg_argv[1] = '' then 'user.roles_changed' else 'member.roles_changed' end;
    if tg_level = 'ROW' then
      if rolecall.tally('rolecall.audited', extract(epoch from statement_timestamp())::text) > most then
        kind := bulk;
      end if;
    elsif tg_op = 'TRUNCATE' then
      kind := bulk;
    elsif sides > 2 * most or jsonb_array_length(changes) > most then
      kind := bulk;
      execute 'select count(*) from ' || case tg_op when 'DELETE' then 'old_rows' else 'new_rows' end into written;
    end if;
    facts := jsonb_build_object(
      'table', format('%I.%I', tg_table_schema, tg_table_name), 'operation', lower(tg_op), 'databaseUser', session_user);
    if kind = bulk then
      changes := '[{}]';
      facts := facts || jsonb_build_object('rows', case when tg_level <> 'ROW' and tg_op <> 'TRUNCATE' then written end);
    end if;

    -- As in capture(), only a transaction's first insert is guarded.
    if current_setting('rolecall.audit_works', true) is distinct from 'on' or to_regclass('rolecall.audit_log') is null then
      lock table rolecall.audit_log in row exclusive mode nowait;
      ${RECORD}
      side := set_config('rolecall.audit_works', 'on', true);
      return null;
    end if;
  exception when others or assert_failure then
    raise warning 'Rolecall did not record a role change on %: %', tg_table_name, sqlerrm;
    return null;
  end;

  ${RECORD}
  return null;
end $$`;
