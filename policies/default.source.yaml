# For default.yaml. Without a manager column, only owners and admins can approve someone's leave.
preset: better-auth
members: { managerId: managerId }
