# Customer portal with internal staff. A customer is an organization of type `customer`, and its tenants are child
# organizations of type `tenant`. Internal staff hold platform roles, and belong to neither.
version: 1

permissions: # the portal
  - manage_own_account
  - view_dashboard
  - view_tenants
  - view_changelog
  - view_billing
  - manage_billing
  - view_users
  - manage_users
  - manage_tenant_users
  - manage_settings
  - manage_auth_config
  - manage_service_accounts
  - manage_webhooks
  - transfer_ownership
  - delete_customer

platformPermissions: # the internal console
  dashboard: [read, write]
  insights: [read, write]
  audit_logs: [read, write]
  email_logs: [read, write]
  instances: [read, write]
  customers: [read, write]
  tenants: [read, write]
  releases: [read, write]
  migrations: [read, write]
  workers: [read, write]
  discrepancies: [read, write]
  internal_users: [read, write]
  user_attributes: [read, write]
  vault_secrets: [read, write]
  invoices: [read, write]
  plans: [read, write]
  meters: [read, write]
  credits: [read, write]

orgTypes: { customer: {}, tenant: {} } # a type grants nothing by itself here

orgRoles:
  # Nobody assigns `owner`. The application moves it in one transaction, after checking transfer_ownership, and makes
  # the old owner an admin.
  owner:
    inherits: [admin]
    allow: [transfer_ownership, delete_customer]
    assigns: [admin, billing, viewer, member]
    holders: { min: 1, max: 1 }
  admin:
    inherits: [billing]
    allow:
      - view_users
      - manage_users
      - manage_tenant_users
      - manage_settings
      - manage_auth_config
      - manage_service_accounts
      - manage_webhooks
    below: [manage_tenant_users]
    assigns: [billing, viewer, member]
  billing: { inherits: [viewer], allow: [view_billing, manage_billing] }
  viewer: { inherits: [member], allow: [view_dashboard, view_tenants, view_changelog] }
  member: { allow: [manage_own_account] }

  # The model only names these two, so they hold the least that the names imply. They are in no `assigns`, which would
  # let them be given in the customer itself: to change a tenant's users, check manage_tenant_users in the tenant.
  tenant_admin: { inherits: [tenant_user], allow: [manage_tenant_users] }
  tenant_user: { allow: [manage_own_account] }

# Highest rank first. A platform role holds everywhere, so conditions keep the portal permissions to a customer's portal.
# The model gives staff no say over a customer's roles, so none has `assigns`.
platformRoles:
  platform_admin:
    inherits: [ops_engineer, finance_admin]
    allow: [internal_users:write, 'user_attributes:*', 'vault_secrets:*']
  ops_engineer:
    allow:
      - 'dashboard:*'
      - 'insights:*'
      - '*_logs:*'
      - 'instances:*'
      - 'customers:*'
      - 'tenants:*'
      - 'releases:*'
      - 'migrations:*'
      - 'workers:*'
      - 'discrepancies:*'
      - internal_users:read
      - &run-portal
        permissions: ['view_*', 'manage_*']
        when: &in-customer organization != null && organization.type == "customer"
      - &run-tenants
        permissions: [manage_tenant_users]
        when: organization != null && organization.type == "tenant"
  finance_admin:
    allow:
      - 'dashboard:*'
      - 'insights:*'
      - '*_logs:*'
      - internal_users:read
      - 'invoices:*'
      - 'plans:*'
      - 'meters:*'
      - 'credits:*'
      - *run-portal
      - *run-tenants
  compliance_admin:
    allow:
      - dashboard:read
      - insights:read
      - '*_logs:read'
      - workers:read
      - discrepancies:read
      - internal_users:read
      - { permissions: ['view_*'], when: *in-customer }
    # Not a rule: that would also hide billing from someone who is a finance_admin as well.
    except: [view_billing]
  reader:
    inherits: [compliance_admin]
    allow: [instances:read, customers:read, tenants:read, releases:read, migrations:read]
  user: {} # everyone else
