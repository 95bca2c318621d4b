# For projects.yaml, on Better Auth's tables and those of projects.sql.
# To let managers approve their reports' leave, add the `members` line of default.source.yaml.
preset: better-auth

resources:
  project:
    table: projects
    organizationId: organization_id
    members:
      - { table: project_members, resourceId: project_id, userId: user_id, role: role }
      - table: project_groups # each user of the group holds the group's role
        join: [{ table: group_members, match: { group_id: group_id } }]
        resourceId: project_id
        userId: group_members.user_id
        role: role
  document:
    table: documents
    parent: { project: project_id }
    attributes: { visibility: visibility }
    members: { table: documents, resourceId: id, userId: author_id, role: { value: author } }
