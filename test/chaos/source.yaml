preset: better-auth
resources:
  folder:
    table: folders
    organizationId: organization_id
    parent: { folder: parent_id }
    members:
      table: folder_groups
      join: [{ table: group_users, match: { group_id: group_id } }]
      resourceId: folder_id
      userId: group_users.user_id
      role: role
  document:
    table: documents
    parent: { folder: folder_id }
