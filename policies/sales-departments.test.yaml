policy: sales-departments.yaml

users:
  god-admin:
  god-member:
  distributor-member:
  reseller-member:
  customer-member:
  admin:
  support:
  operations:
  auditor:
  viewer:
  sales:
  accounting:
  marketing:
  two-departments:

organizations:
  top:
    type: god
    members: { god-admin: admin, god-member: member }
  north:
    type: distributor
    parent: top
    members: { distributor-member: member }
  north-reseller:
    type: reseller
    parent: north
    members:
      reseller-member: member
      admin: admin
      support: support
      operations: operations
      auditor: auditor
      viewer: viewer
      sales: sales
      accounting: accounting
      marketing: marketing
      two-departments: [auditor, accounting]
  shop:
    type: customer
    parent: north-reseller
    members: { customer-member: member }
  next-shop: { type: customer, parent: north-reseller }
  next-reseller: { type: reseller, parent: north }
  north-customer: { type: customer, parent: north }
  south: { type: distributor, parent: top }
  south-shop: { type: customer, parent: south }
  # Nobody can create these three where they stand, but a move could put them there.
  stray-distributor: { type: distributor, parent: north }
  stray-reseller: { type: reseller, parent: north-reseller }
  stray-customer: { type: customer, parent: shop }

cases:
  # What each type holds in its own organization
  - user: god-member
    in: top
    holds: &god
      create: [distributors, resellers, customers]
      manage: [distributors, resellers, customers]
      destroy: [distributors]
      admin: [financials]
  - user: distributor-member
    in: north
    holds: { create: [resellers, customers], manage: [resellers, customers], read: [financials] }
  - { user: reseller-member, in: north-reseller, holds: &reseller [create:customers, manage:customers] }
  - { user: customer-member, in: shop, holds: [], reason: missing_permission }

  # What each role adds there
  - user: support
    in: north-reseller
    holds:
      - *reseller
      - &support [create:systems, read:systems, update:systems, delete:systems, manage:systems, backup:systems]
  - user: admin
    in: north-reseller
    holds:
      - *reseller
      - create:accounts
      - &all-systems [*support, destroy:systems, admin:systems, audit:systems]
      - &all-business
        create: [training]
        read: [reports, analytics]
        manage: [invoices, renewals, self-service, crm, campaigns]
  - { user: god-admin, in: top, holds: [*god, *all-systems, *all-business, create:accounts] }
  - user: operations
    in: north-reseller
    holds: [*reseller, read:systems, manage:systems, backup:systems, create:training]
  - { user: auditor, in: north-reseller, holds: [*reseller, read:systems, audit:systems] }
  - { user: viewer, in: north-reseller, holds: [*reseller, read:systems] }
  - user: sales
    in: north-reseller
    holds: [*reseller, { manage: [invoices, renewals, self-service, crm], read: [reports, analytics] }]
  - { user: accounting, in: north-reseller, holds: [*reseller, manage:invoices, read:reports, read:analytics] }
  - user: marketing
    in: north-reseller
    holds: [*reseller, read:reports, read:analytics, manage:crm, manage:campaigns]
  - user: two-departments
    in: north-reseller
    holds: [*reseller, read:systems, audit:systems, manage:invoices, read:reports, read:analytics]

  # Below
  - name: the top type sees everything below it
    user: god-member
    in: [north, north-reseller, shop, south, south-shop, stray-distributor]
    holds: &any-member [read:organizations, create:accounts]
  - { user: distributor-member, in: [north-reseller, next-reseller, north-customer, shop], holds: *any-member }
  - name: departments do not reach down
    user: [reseller-member, operations, auditor, viewer, sales, accounting, marketing]
    in: [shop, next-shop]
    holds: *any-member
  - { user: support, in: shop, holds: [*any-member, *support] }
  - { user: [admin, god-admin], in: shop, holds: [*any-member, *all-systems] }

  # Near misses
  - { user: distributor-member, in: stray-distributor, holds: [create:accounts] }
  - { user: reseller-member, in: stray-reseller, holds: [create:accounts] }
  - { user: customer-member, in: stray-customer, holds: [create:accounts] }
  - name: nothing holds above or beside
    user: [admin, support, operations, auditor, viewer, sales, accounting, marketing]
    in: [top, north, next-reseller, north-customer, south-shop]
    holds: []
    reason: not_member
  - { user: distributor-member, in: [top, south, south-shop], holds: [], reason: not_member }
  - { user: customer-member, in: [north-reseller, next-shop], holds: [], reason: not_member }
  - { user: admin, in: north-reseller, target: viewer, cannotSet: sales, reason: cannot_assign }
