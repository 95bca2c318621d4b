import { decide, readsRequest, type Facts, type PermissionSet, type Policy, type Steps } from '#policy';
import type { GetPermissionsResponse } from './messages.js';

export function permissionsIn(set: PermissionSet): GetPermissionsResponse {
  const { roles, platformRoles, primaryRole, permissions, conditionalPermissions, assignableRoles } = set;
  return { roles, platformRoles, primaryRole, permissions, conditionalPermissions, assignableRoles };
}

/** The roles are still the organization's. The resource is known, so a condition that reads only the database is settled. */
export function* permissionsOn(policy: Policy, facts: Facts): Steps<GetPermissionsResponse> {
  const set = policy.resolve(facts);
  if (!facts.resource) return permissionsIn(set);
  const [held, conditionalPermissions] = [new Set(set.permissions), [] as string[]];
  for (const permission of set.conditionalPermissions) {
    yield;
    const { grants = [], rules = [] } = set.basis(permission) ?? {};
    const conditions = [...grants.map(({ grant }) => grant), ...rules].flatMap(({ condition }) => condition ?? []);
    if (conditions.some(readsRequest)) conditionalPermissions.push(permission);
    else if (decide(set, { permission, facts }).allowed) held.add(permission);
  }
  return {
    ...permissionsIn(policy.resolve({ user: facts.user, organization: facts.organization })),
    permissions: [...policy.rulesByPermission.keys()].filter((permission) => held.has(permission)),
    conditionalPermissions,
    ...(set.resourceRoles.length > 0 && { resourceRoles: set.resourceRoles }),
  };
}
