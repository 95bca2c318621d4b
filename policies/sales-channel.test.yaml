policy: sales-channel.yaml

users:
  owner-admin:
  owner-support:
  owner-member:
  distributor-admin:
  distributor-support:
  distributor-member:
  reseller-admin:
  reseller-support:
  reseller-member:
  customer-admin:
  customer-support:
  customer-member:

organizations:
  top:
    type: owner
    members: { owner-admin: admin, owner-support: support, owner-member: member }
  north:
    type: distributor
    parent: top
    members: { distributor-admin: admin, distributor-support: support, distributor-member: member }
  north-reseller:
    type: reseller
    parent: north
    members: { reseller-admin: admin, reseller-support: support, reseller-member: member }
  shop:
    type: customer
    parent: north-reseller
    members: { customer-admin: admin, customer-support: support, customer-member: member }
  next-shop: { type: customer, parent: north-reseller }
  next-reseller: { type: reseller, parent: north }
  north-customer: { type: customer, parent: north }
  south: { type: distributor, parent: top }
  south-reseller: { type: reseller, parent: south }
  south-shop: { type: customer, parent: south-reseller }
  # Nobody can create these three where they stand, but a move could put them there.
  stray-distributor: { type: distributor, parent: north }
  stray-reseller: { type: reseller, parent: north-reseller }
  stray-customer: { type: customer, parent: shop }

cases:
  # What each type holds in its own organization
  - user: owner-member
    in: top
    holds: &owner { create: [distributors, resellers, customers], manage: [distributors, resellers, customers] }
  - user: distributor-member
    in: north
    holds: &distributor { create: [resellers, customers], manage: [resellers, customers] }
  - { user: reseller-member, in: north-reseller, holds: &reseller [create:customers, manage:customers] }
  - { user: customer-member, in: shop, holds: [], reason: missing_permission }

  # What each role adds there. Only an admin creates accounts in their own organization.
  - { user: customer-support, in: shop, holds: &support [read:systems, manage:systems] }
  - { user: customer-admin, in: shop, holds: &admin [*support, admin:systems, destroy:systems, create:accounts] }
  - { user: reseller-support, in: north-reseller, holds: [*reseller, *support] }
  - { user: reseller-admin, in: north-reseller, holds: [*reseller, *admin] }
  - { user: distributor-support, in: north, holds: [*distributor, *support] }
  - { user: distributor-admin, in: north, holds: [*distributor, *admin] }
  - { user: owner-support, in: top, holds: [*owner, *support] }
  - { user: owner-admin, in: top, holds: [*owner, *admin] }

  # Below
  - name: the owner sees everything below it
    user: owner-member
    in: &below-top [north, north-reseller, north-customer, shop, south, south-reseller, south-shop, stray-distributor]
    holds: &any-member [read:organizations, create:accounts]
  - { user: owner-support, in: *below-top, holds: [*any-member, *support] }
  - { user: owner-admin, in: *below-top, holds: [*any-member, *admin] }
  - name: a distributor sees its resellers and customers, and its resellers' customers
    user: distributor-member
    in: &below-north [north-reseller, next-reseller, north-customer, shop, next-shop]
    holds: *any-member
  - { user: distributor-support, in: *below-north, holds: [*any-member, *support] }
  - { user: distributor-admin, in: *below-north, holds: [*any-member, *admin] }
  - { name: a reseller sees its customers, user: reseller-member, in: [shop, next-shop], holds: *any-member }
  - { user: reseller-support, in: [shop, next-shop], holds: [*any-member, *support] }
  - { user: reseller-admin, in: [shop, next-shop], holds: [*any-member, *admin] }

  # Near misses
  - {
      name: a distributor sees no distributor,
      user: distributor-member,
      in: stray-distributor,
      holds: [create:accounts],
    }
  - { user: reseller-member, in: stray-reseller, cannot: read:organizations, reason: condition_failed }
  - { name: a customer sees nothing, user: customer-member, in: stray-customer, holds: [create:accounts] }
  - name: a distributor holds nothing above or beside it
    user: [distributor-admin, distributor-support, distributor-member]
    in: [top, south, south-reseller, south-shop]
    holds: []
    reason: not_member
  - name: nor does a reseller
    user: [reseller-admin, reseller-support, reseller-member]
    in: [top, north, next-reseller, north-customer, south-shop]
    holds: []
    reason: not_member
  - name: nor does a customer
    user: [customer-admin, customer-support, customer-member]
    in: [top, north, north-reseller, next-shop]
    holds: []
    reason: not_member
  - { name: nothing holds with no organization, user: owner-admin, holds: [] }
  - { user: owner-admin, in: top, target: owner-member, cannotSet: support, reason: cannot_assign }
