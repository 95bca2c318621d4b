# Projects and documents: roles on a project, an author, and a document's visibility.
# The rest of the policy is that of default.yaml, whose own test file has its near misses.
policy: projects.yaml

users:
  superadmin: { platformRoles: [superadmin] }
  platform-admin: { platformRoles: [admin] }
  banned: { disabled: true }
  owner:
  admin:
  manager:
  staff:
  viewer:
  member:
  lead:
  editor:
  reader:
  two-roles:
  author:
  former:
  other-owner:

organizations:
  workspace:
    members:
      owner: owner
      admin: admin
      manager: manager
      staff: staff
      viewer: viewer
      member: member
      lead: member
      editor: member
      reader: member
      two-roles: member
      author: member
      banned: member
  sibling:
    members: { other-owner: owner }

resources:
  project:
    website:
      organization: workspace
      members: { lead: lead, editor: editor, reader: reader, two-roles: [reader, editor], former: lead, banned: lead }
    finance: { organization: workspace }
    elsewhere: { organization: sibling }
  document:
    handbook: { parent: { project: website }, attributes: { visibility: organization } }
    roadmap: { parent: { project: website }, attributes: { visibility: project }, members: { former: author } }
    draft: { parent: { project: website }, attributes: { visibility: private }, members: { author: author } }
    budget: { parent: { project: finance }, attributes: { visibility: project } }
    notice: { parent: { project: elsewhere }, attributes: { visibility: organization } }

cases:
  # In the organization
  - user: [owner, admin]
    in: workspace
    holds: &everything
      org: [manage]
      member: [invite, manage, remove]
      data: [read, write]
      leave: [request, approve]
      project: [read, manage]
      document: [create, read, write, delete]
  - { user: manager, in: workspace, holds: [data:read, data:write, leave:request, leave:approve] }
  - { user: staff, in: workspace, holds: [data:read, data:write, leave:request] }
  - { name: nothing goes up from a project or a document, user: [lead, author], in: workspace, holds: [] }
  - { user: superadmin, holds: [*everything, users:list, users:manage] }
  - { user: platform-admin, holds: [users:list, users:manage] }
  - { user: manager, in: workspace, target: staff, cannot: leave:approve, reason: denied_by_rule }

  # On a project
  - {
      user: lead,
      resource: &website { type: project, id: website },
      holds: [project:read, project:manage, document:create],
    }
  - { user: [editor, two-roles], resource: *website, holds: [project:read, document:create] }
  - { user: reader, resource: *website, holds: [project:read] }
  - { user: [manager, viewer, member, author], resource: *website, cannot: project:read, reason: missing_permission }
  - { user: [owner, admin], resource: { type: project, id: [website, finance] }, holds: *everything }
  - { name: not on another project, user: lead, resource: { type: project, id: finance }, holds: [] }

  # On its documents
  - {
      user: lead,
      resource: &shared { type: document, id: [handbook, roadmap] },
      can: { document: [read, write, delete] },
    }
  - { user: [editor, two-roles], resource: *shared, holds: { project: [read], document: [create, read, write] } }
  - { user: reader, resource: *shared, holds: [project:read, document:read] }
  - { user: [lead, editor, reader], resource: { type: document, id: budget }, holds: [] }

  # Visibility
  - { user: [manager, staff, viewer], resource: &handbook { type: document, id: handbook }, can: document:read }
  - { user: [manager, staff, viewer], resource: *handbook, cannot: [document:write, document:delete] }
  - { name: a plain member is not a viewer, user: member, resource: *handbook, holds: [] }
  - user: [manager, staff, viewer]
    resource: { type: document, id: [roadmap, draft, budget] }
    cannot: document:read
    reason: condition_failed
  - name: a private document is hidden from its project
    user: [lead, editor, reader]
    resource: &draft { type: document, id: draft }
    cannot: { document: [read, write, delete] }
  - { name: but not from the admins, user: [owner, admin], resource: *draft, holds: *everything }

  # The author
  - { user: author, resource: *draft, holds: { document: [read, write, delete] } }
  - { user: author, resource: *shared, holds: [] }

  # Near misses
  - name: a lead and author who has left the organization
    user: former
    resource: *shared
    holds: []
    reason: not_member
  - { user: banned, resource: *shared, holds: [], reason: user_disabled }
  - { user: other-owner, resource: *shared, holds: [], reason: not_member }
  - { user: [owner, viewer], resource: &notice { type: document, id: notice }, holds: [], reason: not_member }
  - { user: [owner, other-owner], in: workspace, resource: *notice, holds: [], reason: unknown_resource }
  - { user: owner, resource: { type: document, id: missing }, holds: [], reason: unknown_resource }
