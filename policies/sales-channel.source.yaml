# For sales-channel.yaml: Better Auth's tables, with two more columns on the organization.
preset: better-auth
organizations: { type: type, parentId: parentId }
