# Demo data: a sales channel's roles, as a team on Logto keeps them.
hierarchy:
  organization_roles:
    - id: owner
      name: Owner
      priority: 1
      permissions:
        - id: create:distributors
        - id: manage:distributors
        - id: create:resellers
        - id: manage:resellers
        - id: create:customers
        - id: manage:customers
    - id: distributor
      name: Distributor
      priority: 2
      permissions:
        - id: create:resellers
        - id: manage:resellers
        - id: create:customers
        - id: manage:customers
    - { id: reseller, name: Reseller, priority: 3, permissions: [{ id: create:customers }, { id: manage:customers }] }
    - { id: customer, name: Customer, priority: 4, permissions: [] }
  user_roles:
    - id: admin
      name: Admin
      priority: 1
      permissions: [{ id: read:systems }, { id: manage:systems }, { id: admin:systems }, { id: destroy:systems }]
    - { id: support, name: Support, priority: 2, permissions: [{ id: read:systems }, { id: manage:systems }] }
  resources:
    - { name: systems, actions: [read, manage, admin, destroy] }
    - { name: distributors, actions: [create, manage] }
    - { name: resellers, actions: [create, manage] }
    - { name: customers, actions: [create, manage] }
