policy: community.yaml

# Made by administrators at run time
roles:
  mentor_coordinator: { parent: viewer, permissions: [mentors:approve, mentors:reject] }
  mentor_lead: { parent: mentor_coordinator, permissions: [mentors:delete] }
  user_support: { permissions: [users:read, users:list] }

users:
  super-admin: { platformRoles: [super_admin] }
  admin: { platformRoles: [admin] }
  viewer: { platformRoles: [viewer] }
  moderator: { platformRoles: [moderator] }
  event-manager: { platformRoles: [event_manager] }
  content-manager: { platformRoles: [content_manager] }
  two-roles: { platformRoles: [moderator, content_manager] }
  coordinator: { platformRoles: [mentor_coordinator] }
  lead: { platformRoles: [mentor_lead] }
  support: { platformRoles: [user_support] }
  no-roles:
  deactivated: { platformRoles: [super_admin], disabled: true }

cases:
  - user: viewer
    holds: &viewer
      registrations: [read, list]
      events: [read, list]
      event_speakers: [read, list]
      event_registrations: [read, list]
      roadmaps: [read, list]
      roadmap_items: [read, list]
      mentors: [read, list]
      partners: [read, list]
  - user: moderator
    holds: &moderator [*viewer, registrations:approve, registrations:reject, event_registrations:delete]
  - user: event-manager
    holds:
      - *viewer
      - &events
        events: &all [create, read, update, delete, list, approve, reject, activate, manage]
        event_speakers: *all
        event_registrations: *all
  - user: content-manager
    holds: [*viewer, &pages { roadmaps: *all, roadmap_items: *all, mentors: *all, partners: *all }]
  - { user: admin, holds: &content [{ registrations: *all }, *events, *pages] }
  - { user: super-admin, holds: [*content, { users: *all, roles: *all, permissions: *all }] }
  - { user: two-roles, holds: [*moderator, *pages] }

  # Run-time roles
  - { user: coordinator, holds: [*viewer, mentors:approve, mentors:reject] }
  - { user: lead, holds: [*viewer, mentors:approve, mentors:reject, mentors:delete] }
  - { user: support, holds: [users:read, users:list] }

  # Near misses
  - { user: [admin, viewer], cannot: [users:read, roles:list, permissions:manage], reason: missing_permission }
  - name: registrations are not event_registrations
    user: moderator
    cannot: [event_registrations:approve, event_registrations:reject, registrations:delete]
  - { user: event-manager, cannot: [registrations:approve, registrations:delete] }
  - { user: no-roles, holds: [], reason: missing_permission }
  - { user: deactivated, holds: [], reason: user_disabled }
  - { user: nobody, holds: [], reason: unknown_user }
  - { name: there are no organizations, user: super-admin, in: any, holds: [], reason: unknown_organization }
