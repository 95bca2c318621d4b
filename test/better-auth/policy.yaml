version: 1
permissions:
  data: [read, write]
  ac: [read]
  invitation: [create]
assigns:
  invitation:create: [viewer]
platformRoles:
  admin: { allow: ['*'] }
  user: {}
orgRoles:
  owner:
    allow: ['*']
    assigns: [owner, admin, manager, staff, viewer]
    holders: { min: 1, max: 2 }
  admin: { allow: ['data:*'], assigns: [staff, viewer] }
  manager: { allow: ['data:*'], holders: { max: 1 } }
  staff: { allow: ['data:*'] }
  viewer: { allow: [data:read] }
