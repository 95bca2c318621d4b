version: 1
permissions: [sell, order, refund, close]
orgRoles:
  founder: { allow: ['*'], assigns: [manager, clerk] }
  manager: { allow: [sell, order], assigns: [clerk], holders: { min: 1 } }
  clerk: { allow: [sell, { permissions: [order], when: 'subject.attributes.level % 2 == 0' }] }
