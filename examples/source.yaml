preset: better-auth

resources: # the tables of documents-api/schema.sql
  project:
    table: projects
    organizationId: organization_id
    members: { table: project_members, resourceId: project_id, userId: user_id, role: role }
  document:
    table: documents
    parent: { project: project_id }
    members: { table: documents, resourceId: id, userId: author_id, role: { value: author } }
