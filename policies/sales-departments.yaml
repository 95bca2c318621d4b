# Sales channel with departments. The tree is that of sales-channel.yaml, with `god` as its top type, financials for
# the upper two types, and a role for each department.
version: 1

permissions:
  create: [distributors, resellers, customers, accounts, systems, training]
  read: [organizations, financials, systems, reports, analytics]
  update: [systems]
  delete: [systems]
  manage: [distributors, resellers, customers, systems, invoices, renewals, self-service, crm, campaigns]
  backup: [systems]
  destroy: [distributors, systems]
  admin: [financials, systems]
  audit: [systems]

# No permission implies another: the top type has admin:financials, and not read:financials.
orgTypes:
  god:
    allow:
      [create:distributors, manage:distributors, destroy:distributors, '*:resellers', '*:customers', admin:financials]
    below: [create:accounts, read:organizations]
  distributor:
    allow: ['*:resellers', '*:customers', read:financials]
    below:
      - create:accounts
      - { permissions: [read:organizations], when: 'organization.type in ["reseller", "customer"]' }
  reseller:
    allow: ['*:customers']
    below:
      - create:accounts
      - { permissions: [read:organizations], when: 'organization.type == "customer"' }
  customer:
    below: [create:accounts]

# As in the plain sales channel, admin and support hold their systems permissions below their own organization too.
# The model gives no other role or permission that reach, and does not say who gives out roles, so neither is granted.
orgRoles:
  admin:
    # "All of the business" is what the departments hold. Financials come only with the organization's type.
    inherits: [support, operations, auditor, sales, marketing]
    allow: [destroy:systems, admin:systems, create:accounts]
    below: [destroy:systems, admin:systems, audit:systems]
  support:
    allow: &support [create:systems, read:systems, update:systems, delete:systems, manage:systems, backup:systems]
    below: *support
  operations:
    inherits: [viewer]
    allow: [manage:systems, backup:systems, create:training]
  auditor:
    inherits: [viewer]
    allow: [audit:systems]
  viewer:
    allow: [read:systems]
  sales:
    inherits: [accounting]
    allow: [manage:renewals, manage:self-service, manage:crm]
  accounting:
    allow: [manage:invoices, read:reports, read:analytics]
  marketing:
    allow: [read:reports, read:analytics, manage:crm, manage:campaigns]
  member: {}
