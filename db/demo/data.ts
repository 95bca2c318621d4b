/** A member for each role of the default policy, a superadmin, a banned admin, and a second organization. */
export const DEMO_DATA = `
insert into "user" (id, name, email, "emailVerified", role, banned)
select id, id, id || '@example.com', true, role, banned
from (values
  ('demo-owner', 'user', false),
  ('demo-admin', 'user', false),
  ('demo-manager', 'user', false),
  ('demo-staff', 'user', false),
  ('demo-viewer', 'user', false),
  ('demo-member', 'user', false),
  ('demo-banned', 'user', true),
  ('demo-superadmin', 'superadmin', false),
  ('demo-other-owner', 'user', false)
) as demo (id, role, banned);

insert into organization (id, name, slug, "createdAt") values
  ('demo-org', 'Demo organization', 'demo-org', now()),
  ('demo-other-org', 'Other demo organization', 'demo-other-org', now());

insert into member (id, "organizationId", "userId", role, "createdAt")
select organization_id || '/' || user_id, organization_id, user_id, role, now()
from (values
  ('demo-org', 'demo-owner', 'owner'),
  ('demo-org', 'demo-admin', 'admin'),
  ('demo-org', 'demo-manager', 'manager'),
  ('demo-org', 'demo-staff', 'staff'),
  ('demo-org', 'demo-viewer', 'viewer'),
  ('demo-org', 'demo-member', 'member'),
  ('demo-org', 'demo-banned', 'admin'),
  ('demo-other-org', 'demo-other-owner', 'owner'),
  ('demo-other-org', 'demo-admin', 'viewer')
) as demo (organization_id, user_id, role);
`;
