/** Rows for the tables of policies/projects.sql. Each way to hold a role on a project or a document occurs. */
export const DEMO_PROJECTS = `
insert into projects (id, organization_id, name) values
  ('demo-website', 'demo-org', 'Demo website'),
  ('demo-finance', 'demo-org', 'Demo finance'),
  ('demo-other-project', 'demo-other-org', 'Other demo project');

insert into project_members (project_id, user_id, role) values
  ('demo-website', 'demo-manager', 'lead'),
  ('demo-website', 'demo-member', 'reader'),
  ('demo-finance', 'demo-manager', 'reader'),
  -- Not a member of demo-org, so this row gives nothing.
  ('demo-website', 'demo-other-owner', 'editor');

insert into groups (id, organization_id, name) values ('demo-writers', 'demo-org', 'Demo writers');
insert into group_members (group_id, user_id) values ('demo-writers', 'demo-staff');
insert into project_groups (project_id, group_id, role) values ('demo-website', 'demo-writers', 'editor');

insert into documents (id, project_id, author_id, title, visibility) values
  ('demo-handbook', 'demo-website', 'demo-owner', 'Demo handbook', 'organization'),
  ('demo-roadmap', 'demo-website', 'demo-manager', 'Demo roadmap', 'project'),
  ('demo-draft', 'demo-website', 'demo-member', 'Demo draft', 'private'),
  ('demo-budget', 'demo-finance', 'demo-owner', 'Demo budget', 'project'),
  ('demo-expenses', 'demo-finance', 'demo-staff', 'Demo expenses', 'project'),
  ('demo-other-notes', 'demo-other-project', 'demo-other-owner', 'Other demo notes', 'organization');
`;
