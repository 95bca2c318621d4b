import type { PermissionName } from '../names.js';
import type { PageRequest } from './reads.js';

export interface WriteOptions {
  /** Who asked for the change, for the audit log. */
  actor?: string;
}

export interface RoleEdit<Permission extends string = PermissionName> {
  description?: string | null;
  parent?: string | null;
  /** Names, or patterns such as `leave:*`. */
  permissions?: readonly (Permission | `${string}*${string}`)[];
}

export interface NewRole<Permission extends string = PermissionName> extends RoleEdit<Permission> {
  name: string;
  /** Without it, a platform role. */
  organizationId?: string;
}

export interface ListRolesRequest extends PageRequest {
  kind?: Role['kind'];
  organizationId?: string;
}

export interface Role {
  readonly id: string;
  readonly name: string;
  readonly kind: 'platform' | 'organization';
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

export interface NewGrant {
  userId: string;
  /** Without it, a grant of a platform role. */
  organizationId?: string;
  role: string;
  grantedBy: string;
  reason: string;
  /** ISO 8601, with a zone. */
  expiresAt?: string;
}

export interface ListGrantsRequest extends PageRequest {
  userId?: string;
  organizationId?: string;
  role?: string;
}

export interface Grant {
  readonly id: string;
  readonly userId: string;
  readonly organizationId: string | null;
  readonly role: string;
  readonly roleId: string | null;
  readonly grantedBy: string;
  readonly reason: string;
  readonly expiresAt: string | null;
  readonly createdAt: string;
  readonly status: 'active' | 'expired' | 'ended';
}

export interface ListAuditLogsRequest extends PageRequest {
  action?: string;
  actor?: string;
  userId?: string;
  organizationId?: string;
  /** ISO 8601, inclusive. */
  from?: string;
  /** ISO 8601, exclusive. */
  to?: string;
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

export interface InvalidateRequest {
  userId?: string;
  organizationId?: string;
  all?: true;
}

export interface InvalidateResponse {
  readonly invalidated: 'user' | 'organization' | 'all';
}
