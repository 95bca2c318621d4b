create table projects (
  id uuid primary key default gen_random_uuid(),
  organization_id text not null references organization (id) on delete cascade,
  name text not null
);
create index on projects (organization_id);

create table project_members (
  project_id uuid not null references projects (id) on delete cascade,
  user_id text not null references "user" (id) on delete cascade,
  role text not null,
  primary key (project_id, user_id)
);
create index on project_members (user_id);

create table documents (
  id uuid primary key default gen_random_uuid(),
  project_id uuid not null references projects (id) on delete cascade,
  author_id text not null references "user" (id),
  title text not null,
  created_at timestamptz not null default now()
);
create index on documents (project_id);
create index on documents (author_id);
create index on documents (created_at);
