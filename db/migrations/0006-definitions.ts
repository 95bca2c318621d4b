import { AS_DEFINER } from './0004/one-row.js';
import type { Migration } from './migration.js';

const RECORD = `insert into rolecall.audit_log (action, organization_id, before, after, details)
    select action, o, before, after, facts
    from jsonb_to_recordset(changes) as change (action text, o text, before jsonb, after jsonb)
    on conflict do nothing;`;

/** The rows of one name are shown as one role. */
const side = (sign: '<' | '>'): string => `
  select o, name, jsonb_build_object('name', name, 'permission', string_agg(left(p, 10000), e'\\n' order by p)) as role
  from head where n ${sign} 0 group by o, name`;

/** Takes the statement's rows, signed. A role that goes and one that comes in one organization are a rename. */
const CHANGES = `
  with head as (
    select left(o, 256) as o, left(name, 256) as name, p, sum(n) as n from (%s) sides (o, name, p, n)
    group by sides.o, sides.name, p having sum(n) <> 0 limit $3),
  was as (${side('<')}),
  now as (${side('>')}),
  renamed as (select (select count(*) from was) = 1 and (select count(*) from now) = 1 as alone)
  select (select count(*) from head), jsonb_agg(jsonb_build_object(
    'action', case when was.role is null then 'organization_role.created'
      when now.role is null then 'organization_role.deleted' else 'organization_role.updated' end,
    'o', coalesce(now.o, was.o), 'before', was.role, 'after', now.role))
  from was full join now
    on (coalesce(was.o, ''), case when (table renamed) then '' else coalesce(was.name, '') end)
      = (coalesce(now.o, ''), case when (table renamed) then '' else coalesce(now.name, '') end)`;

/**
 * Its arguments are the columns of the organization, the role's name and its permissions. Like audit_roles(), it never
 * fails or waits. Such writes are rare, so each is planned afresh.
 */
const AUDIT_DEFINITIONS = `
create or replace function rolecall.audit_definitions() returns trigger
language plpgsql ${AS_DEFINER} as $$
declare
  most constant integer := 100;
  statement constant text := extract(epoch from statement_timestamp());
  picking text;
  sides bigint;
  written bigint;
  changes jsonb;
  facts jsonb;
  bulk boolean := tg_op = 'TRUNCATE';
begin
  if tg_op = 'INSERT' and current_setting('session_replication_role') = 'replica'
    or tg_level = 'ROW' and current_setting('rolecall.defined', true) = statement || '/' || most + 1
  then
    return null;
  end if;

  begin
    if not bulk then
      picking := format('select r.%I::text collate "C", r.%I::text collate "C", r.%I::text collate "C", ',
        tg_argv[0], tg_argv[1], tg_argv[2]);
      picking := concat_ws(' union all ',
        case when tg_op <> 'INSERT' then
          picking || '-1 from ' || case tg_level when 'ROW' then '(select ($1).*)' else 'old_rows' end || ' r' end,
        case when tg_op <> 'DELETE' then
          picking || '1 from ' || case tg_level when 'ROW' then '(select ($2).*)' else 'new_rows' end || ' r' end);
      execute format($changes$${CHANGES}$changes$, picking) into sides, changes using old, new, 2 * most + 1;
      if changes is null then
        return null;
      elsif tg_level = 'ROW' then
        bulk := rolecall.tally('rolecall.defined', statement) > most;
      elsif sides > 2 * most or jsonb_array_length(changes) > most then
        bulk := true;
        execute 'select count(*) from ' || case tg_op when 'DELETE' then 'old_rows' else 'new_rows' end into written;
      end if;
    end if;

    facts := jsonb_build_object(
      'table', format('%I.%I', tg_table_schema, tg_table_name), 'operation', lower(tg_op), 'databaseUser', session_user);
    if bulk then
      changes := '[{"action": "roles.bulk_changed"}]';
      facts := facts || jsonb_build_object('rows', written);
    end if;

    -- As in capture(), only a transaction's first insert is guarded.
    if current_setting('rolecall.audit_works', true) is distinct from 'on' or to_regclass('rolecall.audit_log') is null then
      lock table rolecall.audit_log in row exclusive mode nowait;
      ${RECORD}
      perform set_config('rolecall.audit_works', 'on', true);
      return null;
    end if;
  exception when others or assert_failure then
    raise warning 'Rolecall did not record a change to a role on %: %', tg_table_name, sqlerrm;
    return null;
  end;

  ${RECORD}
  return null;
end $$`;

/** Whoever upgrades, it runs as the owner of the other triggers' functions. */
const HAND_OVER = `
do $$ begin
  execute format('alter function rolecall.audit_definitions owner to %s',
    (select proowner::regrole from pg_proc where oid = 'rolecall.capture()'::regprocedure));
end $$`;

/** Audits the roles that an application defines in its own table, as Better Auth does in `organizationRole`. */
export const DEFINITIONS: Migration = {
  name: '0006-definitions',
  up: [AUDIT_DEFINITIONS, 'revoke all on function rolecall.audit_definitions from public', HAND_OVER],
  down: ['drop function if exists rolecall.audit_definitions'],
  objects: [{ kind: 'function', name: 'audit_definitions', rights: [] }],
};
