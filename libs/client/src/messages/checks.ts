import type { ErrorCode } from '../errors.js';
import type { PermissionName } from '../names.js';

export type Consistency = 'bounded' | 'strong';

export interface CheckRequest<Permission extends string = PermissionName> {
  userId: string;
  permission: Permission;
  /** Without it, only platform roles count. */
  organizationId?: string;
  targetUserId?: string;
  resource?: { type?: string; id?: string; properties?: Record<string, unknown> };
  context?: Record<string, unknown>;
  consistency?: Consistency;
  explain?: boolean;
}

type SubjectReason = 'granted' | 'not_member' | 'user_disabled' | 'unknown_user' | 'unknown_organization';
export type Reason = SubjectReason | 'missing_permission' | 'condition_failed' | 'denied_by_rule';

export interface CheckResponse {
  readonly allowed: boolean;
  readonly reason: Reason;
  /** Set when Postgres is down and `ROLECALL_STALE_IF_ERROR` let an older answer through. */
  readonly stale?: true;
  readonly explanation?: Explanation;
}

type EntryKind = 'platformRole' | 'orgRole' | 'orgType';

export interface Explanation {
  readonly summary: string;
  readonly roles: readonly {
    readonly name: string;
    readonly kind: EntryKind;
    readonly source: 'user' | 'member' | 'grant' | 'type';
    readonly organizationId?: string;
    readonly definedBy: 'policy' | 'custom' | 'organizationRole' | 'malformed' | 'unknown';
    readonly suggestion?: string;
    readonly expiresAt?: string;
  }[];
  readonly decidedBy?: {
    readonly kind: EntryKind | 'rule';
    readonly name: string;
    readonly inheritedFrom?: string;
    readonly key: 'allow' | 'below' | 'deny';
    readonly pattern: string;
    readonly condition?: string;
    readonly conditionResult?: 'true' | 'false' | 'error';
    readonly line?: number;
  };
  readonly wouldGrant: readonly string[];
}

export interface BatchCheckRequest<Permission extends string = PermissionName> {
  checks: readonly CheckRequest<Permission>[];
  consistency?: Consistency;
}

export interface FailedCheck {
  readonly allowed: false;
  readonly error: { readonly code: ErrorCode; readonly detail: string };
}

export interface BatchCheckResponse {
  readonly results: readonly (CheckResponse | FailedCheck)[];
}

export interface CheckRoleChangeRequest {
  /** Absent only with `noActor`. */
  actorId?: string;
  organizationId: string;
  /** Absent only with `newMember`. */
  targetUserId?: string;
  /** All the roles that the target is to have. None removes the member. */
  roles: readonly string[];
  /** Server code makes the change, so only `holders` is judged. */
  noActor?: boolean;
  /** The target has yet to join, as for an invitation. */
  newMember?: boolean;
  /** Other changes in the same transaction, which count towards `holders`. */
  alongside?: readonly { userId: string; roles: readonly string[] }[];
}

export interface CheckRoleChangeResponse {
  readonly allowed: boolean;
  readonly reason: SubjectReason | 'unknown_role' | 'cannot_assign' | 'too_few_holders' | 'too_many_holders';
  /** The role that stands in the way. */
  readonly role?: string;
}
