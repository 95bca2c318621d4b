# The team workspace of default.yaml, with projects and their documents. `rolecall dev` serves its demo data with this.
version: 1

permissions:
  org: [manage]
  member: [invite, manage, remove]
  data: [read, write]
  leave: [request, approve]
  project: [read, manage]
  document: [create, read, write, delete] # ask about `create` on the project, and about the rest on the document

platformPermissions:
  users: [list, manage]

platformRoles:
  superadmin: { allow: ['*'] }
  admin: { allow: ['users:*'] }
  user: {}

orgRoles: # what these allow also holds on each project and document of the organization
  owner:
    allow: ['*']
    assigns: [owner, admin, manager, staff, viewer, member]
    holders: { min: 1 }
  admin:
    allow: [org:manage, 'member:*', 'data:*', 'leave:*', 'project:*', 'document:*']
    assigns: [manager, staff, viewer, member]
  manager: { inherits: [staff], allow: [leave:approve] }
  staff: { inherits: [viewer], allow: [data:write, leave:request] }
  viewer:
    allow:
      - data:read
      - { permissions: [document:read], when: 'resource.attributes.visibility == "organization"' }
  member: {}

resources: # these roles add to those above, and count only while the user is a member of the organization
  project:
    roles:
      lead:
        inherits: [editor]
        allow:
          - project:manage
          - { permissions: [document:delete], when: &shared 'resource.attributes.visibility != "private"' }
      editor:
        inherits: [reader]
        allow: [document:create, { permissions: [document:write], when: *shared }]
      reader:
        allow: [project:read, { permissions: [document:read], when: *shared }]
  document:
    roles:
      author: { allow: [document:read, document:write, document:delete] }

rules:
  - name: approve-own-reports
    deny: [leave:approve]
    when: >-
      target != null && !(target.isMember && subject.isMember &&
        (subject.roles.exists(r, r in ["owner", "admin"]) || target.managerId == subject.id))
