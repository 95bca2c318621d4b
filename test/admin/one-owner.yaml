version: 1
permissions: [read]
orgRoles:
  owner: { allow: [read], holders: { max: 1 } }
