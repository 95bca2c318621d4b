# The fixture of the AuthZEN certification scenario, as an ordinary policy: each record is an organization.
version: 1

permissions:
  record: [read, write, delete]
  note: [read]
  account: [close]
platformPermissions: [audit]

platformRoles:
  auditor: { allow: [audit] }
  user: {}

orgTypes:
  record: { allow: [record:read] }
  account: { allow: [account:close] }

orgRoles:
  editor:
    allow:
      - record:write
      - note:read
      - permissions: [record:delete]
        when: has(action.properties.soft) && action.properties.soft == true
  archivist: { allow: [record:write] }
  reader: {}

rules:
  - name: only-admins-write-archives
    deny: [record:write]
    when: >-
      has(resource.properties.status) && resource.properties.status == "archived" &&
        !("archivist" in subject.roles || has(subject.properties.role) && subject.properties.role == "admin")
  - name: notes-of-members-only
    deny: [note:read]
    when: target != null && !target.isMember
