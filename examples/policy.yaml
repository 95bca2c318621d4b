version: 1

permissions:
  leave: [request, approve]
  project: [create, share]
  document: [read, write]

orgRoles:
  owner:
    allow: ['*'] # on every project and document of the organization too
    assigns: [owner, admin, staff, member]
    holders: { min: 1 }
  admin: { allow: ['leave:*'], assigns: [staff, member] }
  staff: { allow: [leave:request] }
  member: {}

resources:
  project:
    roles: # what a role allows on a project, it allows on the project's documents
      editor: { inherits: [reader], allow: [document:write] }
      reader: { allow: [document:read] }
  document:
    roles:
      author: { allow: ['document:*'] }

rules:
  - name: no-self-approval
    deny: [leave:approve]
    when: target != null && (target.id == subject.id || !target.isMember)
