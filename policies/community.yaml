# Community back office. There are no organizations: every role is a platform role, and a check names no organization.
# "Content" is the first eight resources. Administrators add more roles at run time, through /v1/admin/roles.
version: 1

platformPermissions:
  registrations: &actions [create, read, update, delete, list, approve, reject, activate, manage]
  events: *actions
  event_speakers: *actions
  event_registrations: *actions
  roadmaps: *actions
  roadmap_items: *actions
  mentors: *actions
  partners: *actions
  users: *actions
  roles: *actions
  permissions: *actions

# `manage` is an action like any other, and implies none of the rest.
platformRoles:
  super_admin:
    allow: ['*']
  admin:
    allow: ['*']
    except: &not-content ['users:*', 'roles:*', 'permissions:*']
  moderator:
    inherits: [viewer]
    allow: [registrations:approve, registrations:reject, event_registrations:delete]
  event_manager:
    inherits: [viewer]
    allow: ['events:*', 'event_speakers:*', 'event_registrations:*']
  content_manager:
    inherits: [viewer]
    allow: ['roadmaps:*', 'roadmap_items:*', 'mentors:*', 'partners:*']
  viewer:
    allow: ['*:read', '*:list']
    except: *not-content
