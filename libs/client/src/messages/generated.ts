// Written by `npm run client:types` from libs/operations. Do not edit.
import type { ErrorCode } from '../errors.js';
import type { ListedTypeName, PermissionName, ResourceTypeName } from '../names.js';

export type Consistency = 'bounded' | 'strong';

export interface CheckRequest<Permission extends string = PermissionName> {
  /** The user who acts. */
  userId: string;
  /** A permission that the policy declares. */
  permission: Permission;
  /** The organization. Without it or a mapped resource, only platform roles count. */
  organizationId?: string;
  /** The user acted upon, whom conditions see as `target`. */
  targetUserId?: string;
  resource?: {
    /** The kind of thing acted upon. One of a type that the source mapping has is looked up. */
    type?: string;
    /** Its id. */
    id?: string;
    /** Its attributes, for conditions. */
    properties?: Record<string, unknown>;
  };
  /** Anything else that conditions need. */
  context?: Record<string, unknown>;
  /** `strong` sees every change committed before the request; `bounded`, the default, may lag by the bound. */
  consistency?: Consistency;
  /** Adds the roles held and the entry that decided. */
  explain?: boolean;
}

export type Reason =
  | 'granted'
  | 'not_member'
  | 'missing_permission'
  | 'condition_failed'
  | 'denied_by_rule'
  | 'user_disabled'
  | 'unknown_user'
  | 'unknown_organization'
  | 'unknown_resource';

export interface ResourceName {
  readonly type: string;
  readonly id: string;
}

export interface Explanation {
  readonly summary: string;
  readonly roles: readonly {
    readonly name: string;
    readonly kind: 'platformRole' | 'orgRole' | 'orgType' | 'resourceRole';
    readonly source: 'user' | 'member' | 'grant' | 'type';
    readonly definedBy: 'policy' | 'custom' | 'organizationRole' | 'malformed' | 'unknown';
    readonly organizationId?: string;
    readonly suggestion?: string;
    readonly expiresAt?: string;
    /** The resource that a `resourceRole` is held on. */
    readonly resource?: ResourceName;
    /** The table whose row gives a `resourceRole`. */
    readonly through?: string;
    /** Why it does not count on the resource asked about. */
    readonly ignored?: 'not_member' | 'not_inherited';
  }[];
  readonly wouldGrant: readonly string[];
  readonly decidedBy?: {
    readonly kind: 'platformRole' | 'orgRole' | 'orgType' | 'resourceRole' | 'rule';
    readonly name: string;
    readonly key: 'allow' | 'below' | 'deny';
    readonly pattern: string;
    readonly inheritedFrom?: string;
    readonly condition?: string;
    readonly conditionResult?: 'true' | 'false' | 'error';
    readonly line?: number;
    /** The resource that a `resourceRole` is held on. */
    readonly resource?: ResourceName;
    /** The table whose row gives a `resourceRole`. */
    readonly through?: string;
  };
  /** For a resource: it, its ancestors and its organization. */
  readonly path?: readonly ResourceName[];
}

export interface CheckResponse {
  readonly allowed: boolean;
  /**
   * - `granted`: A role grants the permission.
   * - `not_member`: The user is not a member of the organization.
   * - `missing_permission`: None of the user's roles grants the permission.
   * - `condition_failed`: A role grants the permission under a condition that does not hold.
   * - `denied_by_rule`: A rule of the policy denies it.
   * - `user_disabled`: The user is banned or disabled.
   * - `unknown_user`: There is no such user.
   * - `unknown_organization`: There is no such organization.
   * - `unknown_resource`: There is no such resource, or it belongs to another organization than the one given.
   */
  readonly reason: Reason;
  /** Postgres is down, and `ROLECALL_STALE_IF_ERROR` let an older answer through. */
  readonly stale?: true;
  readonly explanation?: Explanation;
}

export interface BatchCheckRequest<Permission extends string = PermissionName> {
  /** The checks. A bad one spoils no other. */
  checks: readonly CheckRequest<Permission>[];
  /** `strong` sees every change committed before the request; `bounded`, the default, may lag by the bound. */
  consistency?: Consistency;
}

export interface FailedCheck {
  readonly allowed: false;
  readonly error: {
    readonly code: ErrorCode;
    readonly detail: string;
  };
}

export interface BatchCheckResponse {
  readonly results: readonly (CheckResponse | FailedCheck)[];
}

export interface CheckRoleChangeRequest {
  /** The organization. */
  organizationId: string;
  /** All the roles that the member is to have. None removes the member. */
  roles: readonly string[];
  /** The user who makes the change. Required unless `noActor` is true. */
  actorId?: string;
  /** The member who is changed, added or removed. Required unless `newMember` is true. */
  targetUserId?: string;
  /** In place of `actorId`: server code acts, so only `holders` is judged. */
  noActor?: boolean;
  /** In place of `targetUserId`: someone who has yet to join. */
  newMember?: boolean;
  /** Other changes in the same transaction. They count towards `holders` only. */
  alongside?: readonly {
    /** Another member. */
    userId: string;
    /** All the roles that the member is to have. None removes the member. */
    roles: readonly string[];
  }[];
}

export interface CheckRoleChangeResponse {
  readonly allowed: boolean;
  readonly reason:
    | 'granted'
    | 'unknown_user'
    | 'user_disabled'
    | 'unknown_organization'
    | 'not_member'
    | 'unknown_role'
    | 'cannot_assign'
    | 'too_few_holders'
    | 'too_many_holders';
  /** The role that stands in the way. */
  readonly role?: string;
}

export interface GetPermissionsRequest {
  /** The user who acts. */
  userId: string;
  /** The organization. Without it or a mapped resource, only platform roles count. */
  organizationId?: string;
  /** `strong` sees every change committed before the request; `bounded`, the default, may lag by the bound. */
  consistency?: Consistency;
  /** With `resourceId`, asks about a resource of this mapped type. */
  resourceType?: ResourceTypeName;
  /** The resource's id. */
  resourceId?: string;
}

export interface GetPermissionsResponse<Permission extends string = PermissionName> {
  readonly roles: readonly string[];
  readonly platformRoles: readonly string[];
  readonly primaryRole: string | null;
  readonly permissions: readonly Permission[];
  /** Held or not according to the target, the resource or the context. */
  readonly conditionalPermissions: readonly Permission[];
  readonly assignableRoles: readonly string[];
  /** Postgres is down, and `ROLECALL_STALE_IF_ERROR` let an older answer through. */
  readonly stale?: true;
  /** For a resource, the roles held on it. Absent if there are none. */
  readonly resourceRoles?: readonly string[];
}

export interface ListOrganizationsRequest<Permission extends string = PermissionName> {
  /** The user. */
  userId: string;
  /** Where the user holds this, instead of where they are a member. */
  permission?: Permission;
  /** 100 unless given. */
  limit?: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

export interface ListedOrganization {
  readonly organizationId: string;
  /** Those held in it: none, if the permission comes from an ancestor or the platform. */
  readonly roles: readonly string[];
}

export interface ListMembersRequest<Permission extends string = PermissionName> {
  /** The organization. */
  organizationId: string;
  /** Only members who hold this role. */
  role?: string;
  /** Only members who hold this permission. */
  permission?: Permission;
  /** 100 unless given. */
  limit?: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

export interface Member {
  readonly userId: string;
  readonly roles: readonly string[];
  /** Null where the table does not record it. */
  readonly joinedAt: string | null;
  readonly status: string;
}

export interface ListResourcesRequest<Permission extends string = PermissionName> {
  /** The user. */
  userId: string;
  /** A type under `resources` in the source mapping, or `organization`. */
  resourceType: ListedTypeName;
  /** A permission that the policy declares. */
  permission: Permission;
  /** Only the resources of this organization. */
  organizationId?: string;
  /** 100 unless given. */
  limit?: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

export interface ListedResource {
  readonly resourceId: string;
  readonly organizationId: string;
}

export interface ListResourceUsersRequest<Permission extends string = PermissionName> {
  /** A type under `resources` in the source mapping, or `organization`. */
  type: ListedTypeName;
  /** The resource's id. */
  id: string;
  /** A permission that the policy declares. */
  permission: Permission;
  /** 100 unless given. */
  limit?: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

export interface ListedUser {
  readonly userId: string;
}

export interface FilterRequest<Permission extends string = PermissionName> {
  /** The user who acts. */
  userId: string;
  /** A permission that the policy declares. */
  permission: Permission;
  /** A type under `resources` in the source mapping, or `organization`. */
  resourceType: ListedTypeName;
  /** Only the resources of this organization. */
  organizationId?: string;
  /** What the query calls the type's table. By default, the table's name. */
  alias?: string;
  /** Anything else that conditions need. */
  context?: Record<string, unknown>;
  /** `strong` sees every change committed before the request; `bounded`, the default, may lag by the bound. */
  consistency?: Consistency;
}

export interface FilterResponse {
  /** A boolean Postgres expression, with placeholders from `$1`. Each has a cast, and may recur. */
  readonly sql: string;
  /** The value of each placeholder, as text. */
  readonly values: readonly string[];
  /** Postgres is down, and `ROLECALL_STALE_IF_ERROR` let an older answer through. */
  readonly stale?: true;
}

export interface RoleSummary<Permission extends string = PermissionName> {
  readonly name: string;
  readonly permissions: readonly Permission[];
  /** Held or not according to the target, the resource or the context. */
  readonly conditionalPermissions: readonly Permission[];
  readonly assigns: readonly string[];
}

export interface ResourceSummary<Permission extends string = PermissionName> {
  readonly type: string;
  readonly inherit: 'always' | 'unless-member' | 'never';
  readonly guests: boolean;
  readonly roles: readonly RoleSummary<Permission>[];
}

export interface GetPolicyResponse<Permission extends string = PermissionName> {
  /** A digest of the policy's content: equal on replicas that run the same policy. */
  readonly version: string;
  readonly permissions: readonly Permission[];
  readonly platformPermissions: readonly Permission[];
  readonly platformRoles: readonly RoleSummary<Permission>[];
  readonly orgRoles: readonly RoleSummary<Permission>[];
  /** Absent if the policy has no types of resource. */
  readonly resources?: readonly ResourceSummary<Permission>[];
}

export interface Status {
  version: string;
  ready: boolean;
  draining: boolean;
  /** Whose figures these are. */
  replica: string;
  mode: 'triggers' | 'events' | 'direct';
  /** Why the mode is not `triggers`. */
  modeReason: string | null;
  policyVersion: string;
  policyReloads: {
    success: number;
    failure: number;
    /** Why the file as it is now is not in force. */
    error: string | null;
  };
  dependencies: {
    postgres: 'up' | 'down' | 'off';
    redis: 'up' | 'down' | 'off';
    nats: 'up' | 'down' | 'off';
  };
  lease: {
    held: boolean;
    ageMs: number | null;
    boundMs: number;
  };
  cache: {
    entries: number;
    /** Counted since the replica started. `hitRate` is null before the first lookup. */
    memory: {
      hit: number;
      miss: number;
      stale: number;
      bypass: number;
      hitRate: number | null;
    };
    /** Counted since the replica started. `hitRate` is null before the first lookup. */
    redis: {
      hit: number;
      miss: number;
      stale: number;
      bypass: number;
      hitRate: number | null;
    };
  };
  verifier: {
    verified: number;
    mismatches: number;
  };
  /** As met since the start, up to a hundred. */
  unknownRoles: string[];
  /** As met since the start, up to a hundred. */
  dataProblems: string[];
  /** Differs for each process, so the counters under one id never go back. */
  instanceId: string;
  uptimeMs: number;
  counters: {
    checks: number;
    /** Cumulative, as in Prometheus: upper bounds in seconds, then null for all. */
    checkDuration: {
      le: number | null;
      count: number;
    }[];
    /** Cumulative, as in Prometheus: upper bounds in seconds, then null for all. */
    invalidationLag: {
      le: number | null;
      count: number;
    }[];
  };
  /** Why no question can be answered although Postgres is up. */
  problem?: string;
  /** What the triggers are known to miss. */
  caveat?: string;
  /** The API key that asked. */
  key?: {
    name: string;
    scope: 'check' | 'admin';
  };
}

export interface InvalidateRequest {
  userId?: string;
  organizationId?: string;
  resource?: {
    type: string;
    id: string;
  };
  all?: true;
}

export interface InvalidateResponse {
  readonly invalidated: 'user' | 'organization' | 'resource' | 'all';
}

export interface NewRole<Permission extends string = PermissionName> {
  name: string;
  /** Without it, a platform role. */
  organizationId?: string;
  description?: string | null;
  parent?: string | null;
  /** Names, or patterns such as `leave:*`. */
  permissions?: readonly (Permission | `${string}*${string}`)[];
}

export interface Role {
  readonly id: string;
  readonly name: string;
  readonly kind: 'organization' | 'platform';
  readonly builtIn: boolean;
  readonly status: 'active' | 'shadowed' | 'orphaned';
  readonly organizationId: string | null;
  readonly description: string | null;
  readonly parent: string | null;
  readonly parentId: string | null;
  readonly permissions: readonly string[];
  readonly createdAt: string | null;
  readonly updatedAt: string | null;
}

export interface ListRolesRequest {
  kind?: 'organization' | 'platform';
  organizationId?: string;
  /** 100 unless given. */
  limit?: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

export interface RoleEdit<Permission extends string = PermissionName> {
  description?: string | null;
  parent?: string | null;
  /** Names, or patterns such as `leave:*`. */
  permissions?: readonly (Permission | `${string}*${string}`)[];
}

export interface NewGrant {
  userId: string;
  role: string;
  grantedBy: string;
  reason: string;
  /** Without it, a grant of a platform role. */
  organizationId?: string;
  /** ISO 8601, with a zone. */
  expiresAt?: string;
}

export interface Grant {
  readonly id: string;
  readonly userId: string;
  readonly organizationId: string | null;
  readonly role: string;
  readonly roleId: string | null;
  readonly grantedBy: string;
  readonly reason: string;
  readonly status: 'active' | 'expired' | 'ended';
  readonly expiresAt: string | null;
  readonly createdAt: string;
}

export interface ListGrantsRequest {
  userId?: string;
  organizationId?: string;
  role?: string;
  /** 100 unless given. */
  limit?: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

export interface ListAuditLogsRequest {
  action?: string;
  actor?: string;
  userId?: string;
  organizationId?: string;
  /** ISO 8601, inclusive. */
  from?: string;
  /** ISO 8601, exclusive. */
  to?: string;
  /** 100 unless given. */
  limit?: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

export interface AuditEntry {
  readonly id: string;
  readonly at: string;
  readonly action: string;
  readonly actor: string | null;
  readonly keyName: string | null;
  readonly address: string | null;
  readonly userAgent: string | null;
  readonly userId: string | null;
  readonly organizationId: string | null;
  readonly before: unknown;
  readonly after: unknown;
  readonly details: unknown;
}

export interface ExchangeRequest {
  /** The identity provider's JWT. */
  token: string;
  /** Left out for a platform token. */
  organizationId?: string;
}

export interface TokenPair {
  readonly accessToken: string;
  readonly refreshToken: string;
  /** The access token's life, in seconds. */
  readonly expiresIn: number;
}

export interface RefreshRequest {
  refreshToken: string;
}
