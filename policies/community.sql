-- The back office's own tables, and the view through which community.source.yaml reads them.

create table users (
  id text primary key,
  email text not null unique,
  is_active boolean not null default true,
  is_super_admin boolean not null default false
);

-- What a name holds is in community.yaml or, for a role made at run time, in Rolecall's custom roles.
create table roles (
  id integer generated always as identity primary key,
  -- Rolecall reads a comma as a separator between roles.
  name text not null unique check (name not like '%,%')
);

create table user_roles (
  user_id text not null references users on delete cascade,
  role_id integer not null references roles on delete cascade,
  granted_by text references users on delete set null,
  expires_at timestamptz,
  primary key (user_id, role_id)
);

insert into roles (name)
values ('super_admin'), ('admin'), ('viewer'), ('moderator'), ('event_manager'), ('content_manager');

-- Expired rows stay in the view: Rolecall needs expires_at to know when a cached answer ends.
create view user_role_names as
select user_roles.user_id, roles.name as role, user_roles.expires_at
from user_roles
join roles on roles.id = user_roles.role_id
union all
select id, 'super_admin', null
from users
where is_super_admin;
