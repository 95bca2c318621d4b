version: 1

permissions: # prefix: [suffixes], or a plain list of names
  org: [manage]
  member: [invite, manage, remove]
  data: [read, write]
  leave: [request, approve]

platformPermissions: # only platform roles can hold these
  users: [list, manage]

platformRoles: # user.role: holds in every organization, and with none
  superadmin: { allow: ['*'] }
  admin: { allow: ['users:*'] }
  user: {}

orgRoles: # member.role, highest first: the first one held is the primary role
  owner:
    allow: ['*']
    assigns: [owner, admin, manager, staff, viewer, member]
    holders: { min: 1 }
  admin:
    allow: [org:manage, 'member:*', 'data:*', 'leave:*']
    assigns: [manager, staff, viewer, member]
  manager: { inherits: [staff], allow: [leave:approve] }
  staff: { inherits: [viewer], allow: [data:write, leave:request] }
  viewer: { allow: [data:read] }
  member: {}

rules:
  - name: approve-own-reports
    deny: [leave:approve]
    when: >-
      target != null && !(target.isMember && subject.isMember &&
        (subject.roles.exists(r, r in ["owner", "admin"]) || target.managerId == subject.id))
