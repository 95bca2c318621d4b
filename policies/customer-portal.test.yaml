policy: customer-portal.yaml

users:
  owner:
  admin:
  second-admin:
  billing:
  viewer:
  member:
  newcomer:
  tenant-admin:
  tenant-user:
  other-owner:
  platform-admin: { platformRoles: [platform_admin] }
  ops: { platformRoles: [ops_engineer] }
  finance: { platformRoles: [finance_admin] }
  compliance: { platformRoles: [compliance_admin] }
  reader: { platformRoles: [reader] }
  reader-and-finance: { platformRoles: [reader, finance_admin] }
  former-staff: { platformRoles: [platform_admin], disabled: true }

organizations:
  customer:
    type: customer
    members: { owner: owner, admin: admin, second-admin: admin, billing: billing, viewer: viewer, member: member }
  production:
    type: tenant
    parent: customer
    members: { tenant-admin: tenant_admin, tenant-user: tenant_user }
  staging: { type: tenant, parent: customer }
  other-customer:
    type: customer
    members: { other-owner: owner }
  other-tenant: { type: tenant, parent: other-customer }

cases:
  # The portal
  - { user: member, in: customer, holds: [manage_own_account] }
  - { user: viewer, in: customer, holds: &viewer [manage_own_account, view_dashboard, view_tenants, view_changelog] }
  - { user: billing, in: customer, holds: &billing [*viewer, view_billing, manage_billing] }
  - user: admin
    in: customer
    holds: &admin
      - *billing
      - [view_users, manage_users, manage_tenant_users]
      - [manage_settings, manage_auth_config, manage_service_accounts, manage_webhooks]
  - { user: owner, in: customer, holds: [*admin, transfer_ownership, delete_customer] }

  # Tenants
  - { user: [owner, admin], in: [production, staging], holds: [manage_tenant_users] }
  - { user: [billing, viewer, member], in: production, holds: [], reason: not_member }
  - { user: tenant-admin, in: production, holds: [manage_own_account, manage_tenant_users] }
  - { user: tenant-user, in: production, holds: [manage_own_account] }
  - name: a tenant's roles hold neither in its customer nor in a sibling
    user: [tenant-admin, tenant-user]
    in: [customer, staging]
    holds: []
    reason: not_member
  - { user: [owner, admin], in: [other-customer, other-tenant], holds: [], reason: not_member }
  - { name: customers have no console, user: [owner, admin, tenant-admin], holds: [] }

  # The console
  - user: platform-admin
    holds: &platform-admin
      - &overview { dashboard: &W [read, write], insights: *W, audit_logs: *W, email_logs: *W }
      - &fleet { instances: *W, customers: *W, tenants: *W, releases: *W, migrations: *W }
      - &jobs { workers: *W, discrepancies: *W }
      - { internal_users: *W, user_attributes: *W, vault_secrets: *W }
      - &money { invoices: *W, plans: *W, meters: *W, credits: *W }
  - { user: ops, holds: &ops [*overview, *fleet, *jobs, internal_users:read] }
  - { user: finance, holds: &finance [*overview, internal_users:read, *money] }
  - user: compliance
    holds: &compliance
      - [dashboard:read, insights:read, audit_logs:read, email_logs:read]
      - [workers:read, discrepancies:read, internal_users:read]
  - user: reader
    holds: &reader [*compliance, instances:read, customers:read, tenants:read, releases:read, migrations:read]
  - { user: reader-and-finance, holds: [*reader, *finance] }
  - { user: former-staff, in: customer, holds: [], reason: user_disabled }

  # Staff in any customer's portal
  - { user: platform-admin, in: &customers [customer, other-customer], holds: [*platform-admin, *admin] }
  - { user: ops, in: *customers, holds: [*ops, *admin] }
  - { user: finance, in: *customers, holds: [*finance, *admin] }
  - user: compliance
    in: *customers
    holds: [*compliance, &views [view_dashboard, view_tenants, view_changelog, view_users]]
  - { user: reader, in: *customers, holds: [*reader, *views] }
  - { user: [reader, compliance], in: customer, cannot: view_billing }
  - { name: a reader who is also in finance sees billing, user: reader-and-finance, in: customer, can: view_billing }
  - { user: reader-and-finance, in: customer, holds: [*reader, *finance, *admin] }
  - { user: platform-admin, in: production, holds: [*platform-admin, manage_tenant_users] }
  - { user: ops, in: production, holds: [*ops, manage_tenant_users] }
  - { user: finance, in: production, holds: [*finance, manage_tenant_users] }
  - { user: reader, in: production, holds: *reader }

  # Role changes
  - { user: owner, in: customer, target: [admin, member, newcomer], canSet: [admin, billing, viewer, member] }
  - { user: owner, in: customer, target: admin, canSet: [] }
  - { user: admin, in: customer, target: [billing, viewer, member, newcomer], canSet: [billing, viewer, member] }
  - { user: admin, in: customer, target: [billing, viewer, member], canSet: [] }
  - { user: admin, in: customer, target: member, cannotSet: admin, reason: cannot_assign }
  - name: an admin cannot touch another admin or the owner
    user: admin
    in: customer
    target: [second-admin, owner]
    cannotSet: viewer
    reason: cannot_assign
  - { user: admin, in: customer, target: [second-admin, owner], cannotSet: [], reason: cannot_assign }
  - { user: [billing, viewer, member], in: customer, target: newcomer, cannotSet: member, reason: cannot_assign }
  - name: ownership moves only by a transfer
    user: [owner, admin, platform-admin]
    in: customer
    target: admin
    cannotSet: owner
  - { user: owner, in: customer, target: owner, cannotSet: admin }
  - { name: the owner cannot leave, user: owner, in: customer, target: owner, cannotSet: [], reason: too_few_holders }
  - { name: an admin can, user: admin, in: customer, target: admin, canSet: [] }
  - { user: [other-owner, platform-admin], in: customer, target: member, cannotSet: viewer, reason: not_member }
  - { user: owner, in: customer, target: member, cannotSet: tenant_admin, reason: cannot_assign }
  - { user: tenant-admin, in: production, target: tenant-user, cannotSet: admin, reason: cannot_assign }
