-- The application's own tables, which projects.source.yaml reads. They stand beside Better Auth's.

create table projects (
  id text primary key,
  organization_id text not null references organization on delete cascade,
  name text not null
);
create index on projects (organization_id);

create table project_members (
  project_id text not null references projects on delete cascade,
  user_id text not null references "user" on delete cascade,
  role text not null,
  primary key (project_id, user_id)
);
create index on project_members (user_id);

create table groups (
  id text primary key,
  organization_id text not null references organization on delete cascade,
  name text not null
);

create table group_members (
  group_id text not null references groups on delete cascade,
  user_id text not null references "user" on delete cascade,
  primary key (group_id, user_id)
);
create index on group_members (user_id);

create table project_groups (
  project_id text not null references projects on delete cascade,
  group_id text not null references groups on delete cascade,
  role text not null,
  primary key (project_id, group_id)
);
create index on project_groups (group_id);

create table documents (
  id text primary key,
  project_id text not null references projects on delete cascade,
  author_id text references "user" on delete set null,
  title text not null,
  -- Who may read it beside its author and the admins: nobody, the project's members, or the organization's viewers too.
  visibility text not null default 'project' check (visibility in ('private', 'project', 'organization'))
);
create index on documents (project_id);
create index on documents (author_id);
