import type { Standing } from './shapes.fixture.js';

const STAFF = `
  create table accounts (id int, deleted_at timestamp, locked_until timestamp);
  create table shops (id int, plan_code text, founder_id int);
  create table staff (id int, account_id int, shop_id int, level int, confirmed boolean, state text);
  create table titles (id int, name text); create table staff_titles (staff_id int, title_id int);
  insert into accounts values (1), (2), (3); insert into shops values (1, 'free', 3); insert into titles values (1, 'buyer');
  insert into staff values (1, 1, 1, 30, true, 'TRIAL'), (2, 2, 1, 30, false, 'ACTIVE'); insert into staff_titles values (1, 1), (2, 1)`;

/** Tables for the first mapping under each heading. */
export const RECIPES: { page?: string; heading: string; sql: string; expected: Record<string, Standing> }[] = [
  {
    page: 'reference/mapping.md',
    heading: 'Source mapping',
    sql: STAFF,
    expected: { '1@1': ['buyer', 'manager'], '2@1': 'no member', '3@1': ['owner'] },
  },
  {
    heading: 'The source mapping',
    sql: `${STAFF}; alter table staff drop state; alter table accounts drop locked_until`,
    expected: { '1@1': ['manager'], '2@1': 'no member' },
  },
  {
    heading: 'Prisma',
    sql: `
      create type "Role" as enum ('ADMIN'); create table "User" (id int, email text, "lockedAt" timestamp); create table "Team" (id int);
      create table "Membership" (id int, "userId" int, "teamId" int, role "Role", accepted boolean);
      insert into "User" values (1), (2); insert into "Team" values (1);
      insert into "Membership" values (1, 1, 1, 'ADMIN', true), (2, 2, 1, 'ADMIN', false)`,
    expected: { '1@1': ['ADMIN'], '2@1': 'no member' },
  },
  {
    heading: 'Drizzle',
    sql: `
      create table users (id int, workspace_id int, role text, deleted_at timestamp); create table workspaces (id int);
      insert into users values (1, 1, 'admin'); insert into workspaces values (1), (2)`,
    expected: { '1@1': ['admin'], '1@2': 'no member' },
  },
  {
    heading: 'Django',
    sql: `
      create table auth_user (id int, is_active boolean, is_superuser boolean); create table orgs_organization (id int);
      create table orgs_member (id int, user_id int, organization_id int, is_admin boolean); create table orgs_owner (member_id int);
      insert into auth_user values (1, true, false), (2, true, true); insert into orgs_organization values (1);
      insert into orgs_member values (7, 1, 1, true), (8, 2, 1, false); insert into orgs_owner values (7)`,
    expected: { '1@1': ['admin', 'owner'], '2@1': ['member', '^superadmin'] },
  },
  {
    heading: 'Rails',
    sql: `
      create table users (id int, discarded_at timestamp); create table accounts (id int, status int);
      create table account_users (id int, user_id int, account_id int, role int);
      insert into users values (1); insert into accounts values (1, 0), (2, 1); insert into account_users values (1, 1, 1, 1), (2, 1, 2, 1)`,
    expected: { '1@1': ['administrator'], '1@2': 'no organization' },
  },
  {
    heading: 'Laravel',
    sql: String.raw`
      create table users (id int, deleted_at timestamp); create table teams (id int);
      create table roles (id int, team_id int, name text, guard_name text); create table permissions (id int, name text);
      create table role_has_permissions (role_id int, permission_id int);
      create table model_has_roles (role_id int, model_type text, model_id int, team_id int);
      insert into users values (1), (2), (3); insert into teams values (1);
      insert into roles values (1, null, 'editor', 'web'), (2, 1, 'clerk', 'web');
      insert into permissions values (1, 'edit'), (2, 'file'); insert into role_has_permissions values (1, 1), (2, 2);
      insert into model_has_roles values (1, 'App\Models\User', 1, 1), (2, 'App\Models\User', 2, 1), (1, 'App\Models\Robot', 3, 1)`,
    expected: { '1@1': ['editor', '+edit'], '2@1': ['clerk', '+file'], '3@1': 'no member' },
  },
  {
    heading: 'Supabase',
    sql: `
      create schema auth; create table auth.users (id int, email text, role text, banned_until timestamptz, deleted_at timestamptz);
      create table accounts (id int); create table account_user (user_id int, account_id int, account_role text);
      insert into auth.users values (1, '', 'authenticated', null), (2, '', 'authenticated', '2999-01-01'); insert into accounts values (1);
      insert into account_user values (1, 1, 'owner'), (2, 1, 'owner')`,
    expected: { '1@1': ['owner'], '2@1': 'disabled' },
  },
  {
    heading: 'Views',
    sql: `
      create table users (id int); create table teams (id int); create table memberships (user_id int, team_id int, role_ids jsonb);
      create view membership_role_names as select user_id, team_id, jsonb_array_elements_text(role_ids) as role from memberships;
      insert into users values (1); insert into teams values (1); insert into memberships values (1, 1, '["admin", "editor"]')`,
    expected: { '1@1': ['admin', 'editor'] },
  },
];
