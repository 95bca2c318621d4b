version: 1

permissions:
  data: [read, write]
  document: [write]

platformRoles:
  user: {}

orgRoles:
  staff: { allow: ['data:*'] }
  viewer: { allow: [data:read] }

resources:
  folder:
    roles:
      editor: { allow: [document:write] }
