import type { Reason } from './decision.js';
import type { Facts } from './facts.js';
import type { PolicyModel } from './model.js';

/** All that a permission set depends on. It holds no ids, so users who stand alike share one set. */
export interface Standing {
  /** The answer for a permission that nothing grants. */
  readonly refusal: Reason;
  readonly platformRoles: readonly string[];
  readonly roles: readonly string[];
  /** The organization's type, if the user is a member and the policy knows it. */
  readonly type: string | null;
  readonly ancestorRoles: readonly string[];
  readonly ancestorTypes: readonly string[];
}

export function standingOf({ user, organization }: Facts, model: PolicyModel): Standing {
  if (!user) return holdingNothing('unknown_user');
  if (user.disabled) return holdingNothing('user_disabled');
  if (organization === null) return holdingNothing('unknown_organization');

  const ancestorRoles: string[] = [];
  const ancestorTypes: string[] = [];
  for (const { id, type, membership } of organization?.ancestors ?? []) {
    // A cycle in the tree must not make an organization its own descendant.
    if (!membership || id === organization?.id) continue;
    for (const role of membership.roles) if (model.orgRoles.get(role)?.below.size) ancestorRoles.push(role);
    if (type !== null && model.orgTypes.get(type)?.below.size) ancestorTypes.push(type);
  }
  const type = organization?.membership ? organization.type : null;
  return {
    refusal: organization && !organization.membership ? 'not_member' : 'missing_permission',
    platformRoles: normalize(user.platformRoles),
    roles: normalize(organization?.membership?.roles ?? []),
    type: type !== null && model.orgTypes.has(type) ? type : null,
    ancestorRoles: normalize(ancestorRoles),
    ancestorTypes: normalize(ancestorTypes),
  };
}

function holdingNothing(refusal: Reason): Standing {
  return { refusal, platformRoles: [], roles: [], type: null, ancestorRoles: [], ancestorTypes: [] };
}

function normalize(names: readonly string[]): readonly string[] {
  return names.length < 2 ? names : [...new Set(names)].sort();
}
