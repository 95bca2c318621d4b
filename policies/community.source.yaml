# For community.yaml, on the tables of community.sql.
preset: none
organizations: false
users: { table: users, active: is_active }
userRoles: { table: user_role_names, userId: user_id, role: role, expiresAt: expires_at }

# A view takes no row triggers, so these are the tables under it.
watch:
  - { table: user_roles, userId: user_id, role: role_id }
  - { table: users, userId: id, columns: [is_super_admin] }
  - { table: roles } # names no user, so a change here forgets every cached answer
