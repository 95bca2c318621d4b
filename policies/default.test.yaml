# Team workspace: six roles in an organization, and leave that is approved by an owner, an admin or the direct manager.
policy: default.yaml

users:
  superadmin: { platformRoles: [superadmin] }
  platform-admin: { platformRoles: [admin] }
  outsider: { platformRoles: [user] }
  banned: { platformRoles: [superadmin], disabled: true }
  owner:
  admin:
  second-admin:
  manager:
  second-manager:
  staff:
  junior:
  viewer:
  member:
  auditor:
  two-roles:
  other-owner:
  other-staff:

organizations:
  holding:
  workspace:
    parent: holding
    roles:
      inviter: { parent: viewer, permissions: [member:invite] }
    members:
      owner: owner
      admin: admin
      second-admin: admin
      manager: manager
      second-manager: manager
      staff: { roles: staff, manager: manager }
      junior: { roles: staff, manager: staff }
      viewer: viewer
      member: member
      auditor: inviter
      two-roles: [member, staff]
      banned: admin
  branch: { parent: workspace }
  sibling:
    parent: holding
    members:
      other-owner: owner
      owner: owner
      other-staff: { roles: staff, manager: manager }

cases:
  # What each role holds
  - user: [owner, admin]
    in: workspace
    holds: &everything
      org: [manage]
      member: [invite, manage, remove]
      data: [read, write]
      leave: [request, approve]
  - { user: manager, in: workspace, holds: [data:read, data:write, leave:request, leave:approve] }
  - { user: [staff, two-roles], in: workspace, holds: [data:read, data:write, leave:request] }
  - { user: viewer, in: workspace, holds: [data:read] }
  - { user: member, in: workspace, holds: [], reason: missing_permission }
  - { name: a run-time role adds to its parent, user: auditor, in: workspace, holds: [data:read, member:invite] }

  # Platform roles
  - { user: superadmin, in: [workspace, sibling], holds: [*everything, users:list, users:manage] }
  - { user: superadmin, holds: [*everything, users:list, users:manage] }
  - { user: platform-admin, holds: [users:list, users:manage] }
  - name: a platform admin is not an organization's admin
    user: platform-admin
    in: workspace
    holds: [users:list, users:manage]
  - { name: organization roles count only in an organization, user: [outsider, owner, admin], holds: [] }

  # Near misses
  - { user: outsider, in: workspace, holds: [], reason: not_member }
  - { name: 'not beside, above or below', user: admin, in: [sibling, holding, branch], holds: [], reason: not_member }
  - { user: banned, in: workspace, holds: [], reason: user_disabled }
  - { user: nobody, in: workspace, holds: [], reason: unknown_user }
  - { user: superadmin, in: nowhere, holds: [], reason: unknown_organization }

  # Approving someone's leave
  - { user: [owner, admin], in: workspace, target: [staff, junior, manager], can: leave:approve }
  - { name: the direct manager, user: manager, in: workspace, target: staff, can: leave:approve }
  - name: someone else's manager
    user: second-manager
    in: workspace
    target: staff
    cannot: leave:approve
    reason: denied_by_rule
  - name: not a report's report, someone with no manager, or oneself
    user: manager
    in: workspace
    target: [junior, viewer, manager]
    cannot: leave:approve
    reason: denied_by_rule
  - name: a direct manager still needs the permission
    user: staff
    in: workspace
    target: junior
    cannot: leave:approve
    reason: missing_permission
  - name: the employee must belong to the organization
    user: [owner, admin, manager]
    in: workspace
    target: [other-staff, outsider]
    cannot: leave:approve
    reason: denied_by_rule
  - name: so must the approver
    user: superadmin
    in: workspace
    target: staff
    cannot: leave:approve
    reason: denied_by_rule
  - { user: manager, in: sibling, target: other-staff, cannot: leave:approve, reason: not_member }

  # Role changes
  - { user: owner, in: workspace, target: [admin, staff], canSet: [owner, admin, manager, staff, viewer, member] }
  - { user: owner, in: workspace, target: admin, canSet: [] }
  - { user: admin, in: workspace, target: [staff, outsider], canSet: [manager, staff, viewer, member] }
  - { user: admin, in: workspace, target: staff, canSet: [] }
  - { user: admin, in: workspace, target: staff, cannotSet: admin, reason: cannot_assign }
  - { user: admin, in: workspace, target: [staff, admin], cannotSet: owner, reason: cannot_assign }
  - name: an admin cannot change an admin or an owner
    user: admin
    in: workspace
    target: [second-admin, owner]
    cannotSet: viewer
    reason: cannot_assign
  - { user: admin, in: workspace, target: [second-admin, owner], cannotSet: [], reason: cannot_assign }
  - { user: [manager, staff, viewer], in: workspace, target: member, cannotSet: viewer, reason: cannot_assign }
  - { user: other-owner, in: workspace, target: staff, cannotSet: viewer, reason: not_member }
  - { user: owner, in: workspace, target: staff, cannotSet: wizard, reason: unknown_role }
  - { name: anyone may leave, user: viewer, in: workspace, target: viewer, canSet: [] }
  - { name: but not the last owner, user: owner, in: workspace, target: owner, cannotSet: [], reason: too_few_holders }
  - { user: owner, in: workspace, target: owner, cannotSet: admin, reason: too_few_holders }
  - { name: one of two owners may, user: owner, in: sibling, target: owner, canSet: [] }
