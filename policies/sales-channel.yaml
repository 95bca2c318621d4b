# Sales channel. Organizations form a tree by who created them: the owner of the channel at the top, then distributors,
# resellers and customers. A member holds what their organization's type holds, plus their own roles.
version: 1

permissions:
  create: [distributors, resellers, customers, accounts]
  manage: [distributors, resellers, customers, systems]
  read: [organizations, systems]
  admin: [systems]
  destroy: [systems]

# Ask create: and manage: of a kind of organization in the acting user's own organization: they do not reach down.
# Ask read:organizations in the organization to be seen. It is about those below, so it does not hold in one's own.
orgTypes:
  owner:
    allow: ['*:distributors', '*:resellers', '*:customers']
    below: [create:accounts, read:organizations]
  distributor:
    allow: ['*:resellers', '*:customers']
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

# The model does not say who gives out roles, so no role has `assigns`.
orgRoles:
  admin:
    inherits: [support]
    allow: [admin:systems, destroy:systems, create:accounts]
    below: [admin:systems, destroy:systems]
  support:
    allow: [read:systems, manage:systems]
    below: [read:systems, manage:systems]
  member: {}
