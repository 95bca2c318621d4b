import type { Explanation, Reason } from '#policy';
import type { ErrorCode } from './errors.js';

export type Consistency = 'bounded' | 'strong';

export interface CheckRequest {
  userId: string;
  permission: string;
  organizationId?: string;
  targetUserId?: string;
  resource?: { type?: string; id?: string; properties?: Record<string, unknown> };
  context?: Record<string, unknown>;
  consistency?: Consistency;
  explain?: boolean;
}

export interface CheckResponse {
  readonly allowed: boolean;
  readonly reason: Reason;
  /** Set when Postgres is down and `ROLECALL_STALE_IF_ERROR` let an older answer through. */
  readonly stale?: true;
  readonly explanation?: Explanation;
}

export interface CheckRoleChangeRequest {
  /** Absent only with `noActor`. */
  actorId?: string;
  organizationId: string;
  /** Absent only with `newMember`. */
  targetUserId?: string;
  roles: readonly string[];
  noActor?: boolean;
  newMember?: boolean;
  alongside?: readonly { userId: string; roles: readonly string[] }[];
}

export interface BatchCheckRequest {
  /** Each item is validated by itself, so that a bad one spoils no other. */
  checks: readonly unknown[];
  consistency?: Consistency;
}

export interface FailedCheck {
  readonly allowed: false;
  readonly error: { readonly code: ErrorCode; readonly detail: string };
}

export interface BatchCheckResponse {
  readonly results: readonly (CheckResponse | FailedCheck)[];
}

export interface GetPermissionsRequest {
  userId: string;
  organizationId?: string;
  consistency?: Consistency;
}

export interface GetPermissionsResponse {
  readonly roles: readonly string[];
  readonly platformRoles: readonly string[];
  readonly primaryRole: string | null;
  readonly permissions: readonly string[];
  readonly conditionalPermissions: readonly string[];
  readonly assignableRoles: readonly string[];
  readonly stale?: true;
}

export interface PageRequest {
  limit?: number;
  cursor?: string;
}

export interface Page<Item> {
  readonly data: readonly Item[];
  readonly nextCursor: string | null;
}

export interface ListMembersRequest extends PageRequest {
  organizationId: string;
  role?: string;
  permission?: string;
}

export interface ListOrganizationsRequest extends PageRequest {
  userId: string;
  permission?: string;
}

export interface ListedOrganization {
  readonly organizationId: string;
  /** Those held in it, which are none where the permission comes from an ancestor or the platform. */
  readonly roles: readonly string[];
}

export interface Member {
  readonly userId: string;
  readonly roles: readonly string[];
  /** ISO 8601; null where the table does not record it. */
  readonly joinedAt: string | null;
  readonly status: string;
}

export interface RoleSummary {
  readonly name: string;
  readonly permissions: readonly string[];
  readonly conditionalPermissions: readonly string[];
  readonly assigns: readonly string[];
}

export interface GetPolicyResponse {
  /** A digest of the policy's content: equal on replicas that run the same policy. */
  readonly version: string;
  readonly permissions: readonly string[];
  readonly platformPermissions: readonly string[];
  readonly platformRoles: readonly RoleSummary[];
  readonly orgRoles: readonly RoleSummary[];
}
