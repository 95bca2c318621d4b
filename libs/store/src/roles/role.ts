import type { Policy, Role } from '#policy';
import { compareText } from '../definitions.js';

export const ROLE_KINDS = ['organization', 'platform'] as const;
export type RoleKind = (typeof ROLE_KINDS)[number];

/** `shadowed`: the policy has since taken its name. `orphaned`: its organization was deleted. Neither can be held. */
export const ROLE_STATUSES = ['active', 'shadowed', 'orphaned'] as const;

export interface RoleView {
  readonly id: string;
  readonly name: string;
  readonly kind: RoleKind;
  readonly builtIn: boolean;
  readonly status: (typeof ROLE_STATUSES)[number];
  readonly organizationId: string | null;
  readonly description: string | null;
  readonly parent: string | null;
  /** Set when the parent is a custom role. */
  readonly parentId: string | null;
  /** A custom role's own, without its parent's. A built-in role's whole set, conditional ones included. */
  readonly permissions: readonly string[];
  readonly createdAt: string | null;
  readonly updatedAt: string | null;
}

export const kindOf = (organizationId: string | null): RoleKind =>
  organizationId === null ? 'platform' : 'organization';

export const policyRoles = (policy: Policy, kind: RoleKind): ReadonlyMap<string, Role> =>
  kind === 'platform' ? policy.platformRoles : policy.orgRoles;

export const describeScope = (organizationId: string | null): string =>
  organizationId === null ? 'among the platform roles' : "among this organization's roles";

/** By id. */
export function builtInRoles(policy: Policy): RoleView[] {
  return ROLE_KINDS.flatMap((kind) =>
    [...policyRoles(policy, kind).values()].map((role): RoleView => ({
      id: `policy:${kind}:${role.name}`,
      name: role.name,
      kind,
      builtIn: true,
      status: 'active',
      organizationId: null,
      description: null,
      parent: null,
      parentId: null,
      permissions: [...role.permissions, ...role.conditionalPermissions],
      createdAt: null,
      updatedAt: null,
    })),
  ).sort((a, b) => compareText(a.id, b.id));
}
