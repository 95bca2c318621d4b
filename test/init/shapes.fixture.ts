/** What Rolecall should make of `user@organization`: why they are refused, or what they hold. */
export type Standing = 'no user' | 'disabled' | 'no organization' | 'no member' | string[];

export interface Shape {
  readonly sql: string;
  /** Users, organizations and members. */
  readonly tables: readonly [string, string, string];
  readonly unedited: Readonly<Record<string, Standing>>;
  /** With every offer accepted. `^name` is a platform role, and `+name` a permission from a table. */
  readonly widened?: Readonly<Record<string, Standing>>;
}

export const SHAPES: Readonly<Record<string, Shape>> = {
  'quoted names, an enum role and a pending invitation': {
    sql: `
      create type "Rank" as enum ('OWNER', 'ADMIN', 'GUEST');
      create type "Standing" as enum ('INVITED', 'ACTIVE', 'SUSPENDED');
      create table "User" (id text primary key, email text, role text, "lockedAt" timestamp, "twoFactorEnabled" boolean);
      create table "Workspace" (id text primary key, "ownerId" text references "User", "deletedAt" timestamp);
      create table "Seat" ("userId" text references "User", "workspaceId" text references "Workspace",
        "invitedById" text references "User", role "Rank", accepted boolean, status "Standing", unique ("userId", "workspaceId"));
      create table "Invitation" ("userId" text references "User", "workspaceId" text references "Workspace", role "Rank");
      create table "Note" (id text primary key, "userId" text references "User", "workspaceId" text references "Workspace");
      insert into "User" (id, email, role, "lockedAt") values
        ('a', 'a@example.com', 'ADMIN', null), ('b', null, null, null), ('c', null, null, now()), ('d', null, null, null), ('e', null, null, null);
      insert into "Workspace" values ('w', 'e', null), ('gone', null, now());
      insert into "Seat" values ('a', 'w', 'e', 'GUEST', true, 'ACTIVE'), ('b', 'w', null, 'ADMIN', false, 'ACTIVE'),
        ('c', 'w', null, 'ADMIN', true, 'ACTIVE'), ('d', 'w', null, 'ADMIN', true, 'SUSPENDED'), ('a', 'gone', null, 'OWNER', true, 'ACTIVE')`,
    tables: ['User', 'Workspace', 'Seat'],
    unedited: {
      'a@w': ['GUEST'],
      'b@w': 'no member',
      'c@w': 'no user',
      'd@w': 'no member',
      'e@w': 'no member',
      'a@gone': 'no organization',
    },
    widened: { 'a@w': ['GUEST', '^ADMIN'], 'e@w': ['owner'], 'b@w': 'no member' },
  },
  'no foreign keys, integer roles and an integer status': {
    sql: `
      create table people (id serial primary key, email text, encrypted_password text, discarded_at timestamp);
      create table companies (id serial primary key, status int default 0, state text, city text);
      create table employments (id serial primary key, person_id bigint, company_id bigint, role int, ends_on date);
      create table projects (id serial primary key, company_id bigint not null);
      create table project_members (person_id bigint, company_id bigint, project_id bigint not null, role int);
      insert into people (id, discarded_at) values (1, null), (2, now()), (3, null), (4, null);
      insert into companies values (1, 0, 'WA'), (2, 1, 'OR');
      insert into employments values (1, 1, 1, 20, null), (2, 2, 1, 20, null), (3, 1, 2, 20, null), (4, 3, 1, 10, '2001-01-01');
      insert into projects values (1, 1); insert into project_members values (4, 1, 1, 20)`,
    tables: ['people', 'companies', 'employments'],
    unedited: { '1@1': ['20'], '2@1': 'no user', '1@2': 'no organization', '3@1': 'no member', '4@1': 'no member' },
  },
  'prefixed tables, a boolean role and a table of owners': {
    sql: `
      create table accounts_user (id int primary key, is_active boolean not null, is_superuser boolean);
      create table clubs_club (id int primary key);
      create table clubs_clubuser (id int primary key, user_id int references accounts_user, club_id int references clubs_club, is_admin boolean);
      create table clubs_clubowner (club_id int references clubs_club, club_user_id int references clubs_clubuser);
      insert into accounts_user values (1, true, false), (2, true, true), (3, false, false); insert into clubs_club values (1);
      insert into clubs_clubuser values (1, 1, 1, true), (2, 2, 1, false), (3, 3, 1, true); insert into clubs_clubowner values (1, 1)`,
    tables: ['accounts_user', 'clubs_club', 'clubs_clubuser'],
    unedited: { '1@1': ['admin', 'member'], '2@1': ['member'], '3@1': 'no user' },
    widened: { '1@1': ['admin', 'member', 'owner'], '2@1': ['member', '^superuser'] },
  },
  'names run together, and deletion as a number': {
    sql: `
      create table users (id text primary key, deleteat bigint not null);
      create table teams (id text primary key);
      create table teammembers (teamid text, userid text, roles text[], deleteat bigint, primary key (teamid, userid));
      insert into users values ('a', 0), ('b', 0), ('c', 5); insert into teams values ('t');
      insert into teammembers values ('t', 'a', '{lead,writer}', 0), ('t', 'b', '{lead}', 5), ('t', 'c', '{lead}', 0)`,
    tables: ['users', 'teams', 'teammembers'],
    unedited: { 'a@t': ['lead', 'writer'], 'b@t': 'no member', 'c@t': 'no user' },
  },
  'the tenant and its role on the users table': {
    sql: `
      create table tenants (id int primary key);
      create table users (id int primary key, tenant_id int references tenants, role text, suspended_at timestamptz);
      create table teams (id int primary key, tenant_id int not null references tenants);
      create table team_members (team_id int references teams, user_id int references users, role text, unique (team_id, user_id));
      insert into tenants values (1), (2); insert into users values (1, 1, 'admin', null), (2, 1, 'admin', now())`,
    tables: ['users', 'tenants', 'users'],
    unedited: { '1@1': ['admin'], '1@2': 'no member', '2@1': 'no user' },
    widened: { '1@1': ['admin'], '1@2': 'no member' },
  },
  'a scope column, and roles in a table that expire': {
    sql: `
      create table users (id int primary key); create table orgs (id int primary key);
      create table apps (id int primary key, org_id int not null references orgs);
      create table memberships (id int primary key, scope text not null, user_id int references users,
        org_id int not null references orgs, app_id int references apps);
      create unique index on memberships (user_id, org_id) where scope = 'organization';
      create table membership_roles (membership_id int references memberships, role text, expires_at timestamptz);
      insert into users values (1), (2), (3), (4); insert into orgs values (1); insert into apps values (1, 1);
      insert into memberships values (1, 'organization', 1, 1, null), (2, 'app', 2, 1, 1), (3, 'organization', 3, 1, null), (4, 'organization', 4, 1, 1);
      insert into membership_roles values (1, 'reader', null), (1, 'admin', '2001-01-01'), (2, 'admin', null), (4, 'admin', null)`,
    tables: ['users', 'orgs', 'memberships'],
    unedited: { '1@1': ['reader'], '2@1': 'no member', '3@1': [], '4@1': 'no member' },
  },
  'roles through groups': {
    sql: `
      create table users (id int primary key); create table organisations (id int primary key);
      create table organisation_members (id int primary key, user_id int references users, organisation_id int references organisations);
      create table groups (id int primary key, organisation_id int not null references organisations, role text);
      create table group_members (group_id int references groups, member_id int references organisation_members);
      insert into users values (1), (2); insert into organisations values (1), (2);
      insert into organisation_members values (1, 1, 1), (2, 2, 1); insert into groups values (1, 1, 'editor'), (2, 2, 'admin');
      insert into group_members values (1, 1), (2, 2)`,
    tables: ['users', 'organisations', 'organisation_members'],
    unedited: { '1@1': ['editor'], '2@1': [], '2@2': 'no member' },
  },
  'polymorphic holders, and permissions in tables': {
    sql: String.raw`
      create table users (id int primary key); create table teams (id int primary key);
      create table roles (id int primary key, team_id int, name text, guard_name text);
      create table permissions (id int primary key, name text);
      create table role_has_permissions (role_id int references roles, permission_id int references permissions);
      create table model_has_roles (role_id int references roles, model_type text, model_id int, team_id int);
      create table model_has_permissions (permission_id int references permissions, model_type text, model_id int, team_id int);
      insert into users values (1), (2), (3), (4); insert into teams values (1), (2);
      insert into roles values (1, null, 'editor', 'web'), (2, 1, 'clerk', 'web'), (3, null, 'editor', 'api');
      insert into permissions values (1, 'edit'), (2, 'file'), (3, 'purge'); insert into role_has_permissions values (1, 1), (2, 2), (3, 3);
      insert into model_has_roles values (1, 'App\Models\User', 1, 1), (2, 'App\Models\User', 2, 1), (1, 'App\Models\Robot', 3, 1);
      insert into model_has_permissions values (3, 'App\Models\User', 4, 1)`,
    tables: ['users', 'teams', 'model_has_roles'],
    unedited: {
      '1@1': ['editor', '+edit'],
      '2@1': ['clerk', '+file'],
      '3@1': 'no member',
      '4@1': 'no member',
      '1@2': 'no member',
    },
    widened: { '4@1': ['+purge'], '3@1': 'no member' },
  },
  'a tenant’s role with the name of a shared one': {
    sql: `
      create table users (id int primary key); create table shops (id int primary key);
      create table roles (id int primary key, shop_id int references shops, name text, permissions text[]);
      create table staff (user_id int references users, shop_id int references shops, role_id int not null references roles);
      insert into users values (1), (2); insert into shops values (1);
      insert into roles values (1, null, 'manager', '{refund}'), (2, 1, 'manager', '{count}'); insert into staff values (1, 1, 1), (2, 1, 2)`,
    tables: ['users', 'shops', 'staff'],
    unedited: { '1@1': ['manager', '+refund'], '2@1': ['manager', '+count'] },
  },
  'a shared role to which one tenant adds, and a role of another tenant': {
    sql: `
      create table users (id int primary key); create table shops (id int primary key);
      create table roles (id int primary key, shop_id int references shops, name text);
      create table role_permissions (role_id int references roles, shop_id int references shops, permission text);
      create table staff (user_id int references users, shop_id int references shops, role_id int not null references roles);
      insert into users values (1), (2); insert into shops values (1), (2); insert into roles values (1, null, 'clerk'), (2, 1, 'boss');
      insert into role_permissions values (1, 1, 'refund'), (2, null, 'close'); insert into staff values (1, 1, 1), (1, 2, 1), (2, 1, 2), (2, 2, 2)`,
    tables: ['users', 'shops', 'staff'],
    unedited: { '1@1': ['clerk', '+refund'], '1@2': ['clerk'], '2@1': ['boss', '+close'], '2@2': ['boss'] },
  },
  'statuses as numbers, in steps and in a table of their own': {
    sql: `
      create table statuses (id int primary key, name text); insert into statuses values (1, 'Suspended'), (2, 'Active');
      create table users (id int primary key, status text, time_deleted timestamp);
      create table teams (id int primary key, status_id int default 1 references statuses, invite_enabled boolean);
      create table team_members (user_id int references users, team_id int references teams, role text, status int default 0);
      insert into users values (1, 'confirmed', null), (2, 'confirmed', null), (3, 'confirmed', null), (4, 'accepted', null), (5, 'confirmed', now());
      insert into teams values (1, 2, false), (2, 1, true), (3, 1, true);
      insert into team_members values (1, 1, 'owner', 2), (2, 1, 'admin', 0), (3, 1, 'admin', -1)`,
    tables: ['users', 'teams', 'team_members'],
    unedited: {
      '1@1': ['owner'],
      '2@1': 'no member',
      '3@1': 'no member',
      '4@1': 'no user',
      '5@1': 'no user',
      '1@2': 'no organization',
    },
  },
  'a profile that members do not refer to': {
    sql: `
      create table users (id int primary key); create table teams (id int primary key);
      create table profiles (id serial primary key, user_id int unique references users, deactivated_at timestamp);
      create table seller_profiles (id int primary key references users, is_active boolean);
      create table team_members (user_id int references users, team_id int references teams, role text);
      insert into users values (1), (2); insert into teams values (1); insert into profiles values (7, 1, null), (8, 2, now());
      insert into team_members values (1, 1, 'owner'), (2, 1, 'owner')`,
    tables: ['users', 'teams', 'team_members'],
    unedited: { '1@1': ['owner'], '2@1': 'no user' },
  },
  'the table names of Better Auth, and a sign-in of its own': {
    sql: `
      create table users (id int primary key, encrypted_password text, role text); create table organizations (id int primary key);
      create table members (user_id int references users, organization_id int references organizations, role text);
      insert into users values (1, '', 'admin'); insert into organizations values (1), (2); insert into members values (1, 1, 'admin')`,
    tables: ['users', 'organizations', 'members'],
    unedited: { '1@1': ['admin'], '1@2': 'no member' },
  },
  'permissions that a row may deny': {
    sql: `
      create table users (id int primary key); create table shops (id int primary key);
      create table staff (user_id int references users, shop_id int references shops, role text);
      create table role_permissions (role text, permission text, allowed boolean);
      insert into users values (1); insert into shops values (1); insert into staff values (1, 1, 'clerk');
      insert into role_permissions values ('clerk', 'refund', false)`,
    tables: ['users', 'shops', 'staff'],
    unedited: { '1@1': ['clerk'] },
  },
  'polymorphic places, and a request to join': {
    sql: `
      create table users (id int primary key, state text); create table namespaces (id int primary key, parent_id int);
      create table projects (id int primary key, namespace_id int not null);
      create table members (user_id int, source_type text, source_id int, access_level int, requested_at timestamp, invite_accepted_at timestamp);
      insert into users values (1, 'active'), (2, 'active'), (3, 'active'), (4, 'blocked'); insert into namespaces values (1);
      insert into members values (1, 'Namespace', 1, 30, null), (2, 'Project', 1, 50, null), (3, 'Namespace', 1, 30, now()), (4, 'Namespace', 1, 50, null)`,
    tables: ['users', 'namespaces', 'members'],
    unedited: { '1@1': ['30'], '2@1': 'no member', '3@1': 'no member', '4@1': 'no user' },
  },
  'users in another schema, behind a profile': {
    sql: `
      create schema login; create table login.users (id int primary key, role text, banned_until timestamptz);
      create table profiles (id int primary key references login.users, is_active boolean);
      create table teams (id int primary key);
      create table team_members (profile_id int references profiles, team_id int references teams, role text);
      insert into login.users values (1, 'authenticated', '2001-01-01'), (2, 'authenticated', '2999-01-01'), (3, 'authenticated', null);
      insert into profiles values (1, true), (2, true), (3, false); insert into teams values (1);
      insert into team_members values (1, 1, 'owner'), (2, 1, 'owner'), (3, 1, 'owner')`,
    tables: ['login.users', 'teams', 'team_members'],
    unedited: { '1@1': ['owner'], '2@1': 'disabled', '3@1': 'no user' },
  },
  'names that are not plain words': {
    sql: `
      create table "my: users" ("user #id" int primary key, "is active" boolean); create table "a.b\nteams" (id int primary key);
      create table "team ""members""" ("user" int references "my: users", "null" int references "a.b\nteams", "Role" text, status text);
      insert into "my: users" values (1, true), (2, true); insert into "a.b\nteams" values (1);
      insert into "team ""members""" values (1, 1, 'true', E'x: [\\u2028''y'), (2, 1, 'true', 'pending')`,
    tables: ['my: users', 'a.b\nteams', 'team "members"'],
    unedited: { '1@1': ['true'], '2@1': 'no member' },
  },
};
