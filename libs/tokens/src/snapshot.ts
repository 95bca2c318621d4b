import type { Facts, Policy } from '#policy';

export interface Holder {
  readonly userId: string;
  readonly organizationId: string | undefined;
}

/** What a user holds at one moment, as a token states it. */
export interface Snapshot {
  readonly isMember: boolean;
  readonly claims: {
    readonly sub: string;
    readonly organizationId: string | undefined;
    readonly roles: readonly string[];
    readonly platformRoles: readonly string[];
    readonly permissions: readonly string[];
    readonly iat: number;
    readonly exp: number;
  };
}

export type Refusal = 'unknown_user' | 'user_disabled' | 'unknown_organization' | 'not_member';

/** Times are epoch milliseconds. `exp` is rounded down, so it never passes `end`. */
export function snapshotOf(policy: Policy, facts: Facts, holder: Holder, now: number, end: number): Snapshot | Refusal {
  const { userId: sub, organizationId } = holder;
  if (!facts.user) return 'unknown_user';
  if (facts.user.disabled) return 'user_disabled';
  const { roles, platformRoles, permissions } = policy.resolve(facts);
  if (organizationId !== undefined) {
    if (!facts.organization) return 'unknown_organization';
    // Platform permissions hold everywhere, so they say nothing of this organization.
    const everywhere = new Set(policy.platformPermissions);
    const holdsHere = roles.length > 0 || permissions.some((name) => !everywhere.has(name));
    if (!holdsHere) return 'not_member';
  }
  const [iat, exp] = [Math.floor(now / 1000), Math.floor(end / 1000)];
  const claims = { sub, organizationId, roles, platformRoles, permissions, iat, exp };
  return { isMember: Boolean(facts.organization?.membership), claims };
}
