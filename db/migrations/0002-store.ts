import type { Migration } from './migration.js';

/**
 * Runs with its owner's rights. Its arguments are the user's column, the organization's column (or empty) and the
 * role's column. Whatever goes wrong, the writer loses an audit entry and gets a warning: it never fails or waits.
 */
const AUDIT_ROLES = `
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
end $$`;

const auditIndex = (column: string): string =>
  `create index audit_log_${column} on rolecall.audit_log (${column}, at, id) where ${column} is not null`;

/** No key refers to the backend's tables: checking one would lock the backend's rows. */
export const STORE: Migration = {
  name: '0002-store',
  up: [
    `create table rolecall.custom_roles (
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
)`,
    `comment on column rolecall.custom_roles.parent_role is 'A role of the policy. A custom parent goes by parent_id.'`,
    `create unique index custom_roles_name on rolecall.custom_roles (coalesce(organization_id, ''), name)`,
    'create index custom_roles_parent on rolecall.custom_roles (parent_id) where parent_id is not null',
    `create table rolecall.grants (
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
)`,
    `comment on column rolecall.grants.markers is 'The member rows that a grant in an organization ends with.'`,
    'create index grants_user on rolecall.grants (user_id, organization_id)',
    'create index grants_organization on rolecall.grants (organization_id, position)',
    'create index grants_role on rolecall.grants (role, position)',
    'create index grants_role_id on rolecall.grants (role_id) where role_id is not null',
    // Truncating, a vacuum would take the lock that makes audit_roles() skip an entry.
    `create table rolecall.audit_log (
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
) with (vacuum_truncate = false)`,
    'create index audit_log_at on rolecall.audit_log (at, id)',
    ...['action', 'actor', 'user_id', 'organization_id'].map(auditIndex),
    AUDIT_ROLES,
    'revoke all on function rolecall.audit_roles() from public',
  ],
  down: [
    'drop function if exists rolecall.audit_roles',
    'drop table if exists rolecall.audit_log, rolecall.grants, rolecall.custom_roles',
  ],
  objects: [
    { kind: 'table', name: 'custom_roles', rights: ['select', 'insert', 'update', 'delete'] },
    { kind: 'table', name: 'grants', rights: ['select', 'insert', 'delete'] },
    { kind: 'table', name: 'audit_log', rights: ['select', 'insert', 'delete'] },
    { kind: 'function', name: 'audit_roles', rights: [] },
  ],
};
