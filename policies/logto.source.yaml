# For a sales channel that is kept in Logto. See docs/guides/logto.md.
preset: logto
tenant: default
organizations: { type: customData.type, parentId: customData.createdBy }
members: { role: userRoles }
