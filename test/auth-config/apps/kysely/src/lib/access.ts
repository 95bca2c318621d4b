import { createAccessControl } from 'better-auth/plugins/access';
import * as platform from 'better-auth/plugins/admin/access';
import * as tenant from 'better-auth/plugins/organization/access';

/** Both plugins speak of `project`, and the admin plugin of `member` too. */
export const ac = createAccessControl({ ...tenant.defaultStatements, project: ['read', 'create', 'archive'] });
export const roles = {
  member: ac.newRole({ project: ['read'] }),
  recruiter: ac.newRole({ invitation: ['create'] }),
  admin: ac.newRole({ ...tenant.adminAc.statements, project: ['read', 'create'] }),
  founder: ac.newRole({ ...tenant.ownerAc.statements, project: ['read', 'create', 'archive'] }),
};

export const platformAc = createAccessControl({
  ...platform.defaultStatements,
  project: ['read', 'archive'],
  member: ['update'],
  report: ['read'],
});
export const platformRoles = {
  admin: platformAc.newRole({ ...platform.adminAc.statements, project: ['archive'], member: ['update'] }),
  support: platformAc.newRole({ user: ['list'], project: ['read'] }),
  guest: platformAc.newRole({ report: ['read'] }),
};
