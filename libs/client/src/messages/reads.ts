import type { PermissionName } from '../names.js';
import type { Consistency } from './checks.js';

export interface GetPermissionsRequest {
  userId: string;
  organizationId?: string;
  consistency?: Consistency;
}

export interface GetPermissionsResponse<Permission extends string = PermissionName> {
  readonly roles: readonly string[];
  readonly platformRoles: readonly string[];
  readonly primaryRole: string | null;
  readonly permissions: readonly Permission[];
  /** Held or not according to the target, the resource or the context. */
  readonly conditionalPermissions: readonly Permission[];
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

export interface ListMembersRequest<Permission extends string = PermissionName> extends PageRequest {
  organizationId: string;
  role?: string;
  permission?: Permission;
}

export interface Member {
  readonly userId: string;
  readonly roles: readonly string[];
  readonly joinedAt: string | null;
  readonly status: string;
}

export interface ListOrganizationsRequest<Permission extends string = PermissionName> extends PageRequest {
  userId: string;
  permission?: Permission;
}

export interface ListedOrganization {
  readonly organizationId: string;
  readonly roles: readonly string[];
}

export interface RoleSummary<Permission extends string = PermissionName> {
  readonly name: string;
  readonly permissions: readonly Permission[];
  readonly conditionalPermissions: readonly Permission[];
  readonly assigns: readonly string[];
}

export interface GetPolicyResponse<Permission extends string = PermissionName> {
  readonly version: string;
  readonly permissions: readonly Permission[];
  readonly platformPermissions: readonly Permission[];
  readonly platformRoles: readonly RoleSummary<Permission>[];
  readonly orgRoles: readonly RoleSummary<Permission>[];
}

type TierStatus = Record<'hit' | 'miss' | 'stale' | 'bypass', number> & { hitRate: number | null };

/** Cumulative: upper bounds in seconds, then null for all. */
type Buckets = { le: number | null; count: number }[];

export interface Status {
  version: string;
  ready: boolean;
  draining: boolean;
  replica: string;
  mode: 'triggers' | 'events' | 'direct';
  modeReason: string | null;
  /** Why no question can be answered although Postgres is up. */
  problem?: string;
  /** What the triggers are known to miss. */
  caveat?: string;
  policyVersion: string;
  policyReloads: { success: number; failure: number; error: string | null };
  dependencies: Record<'postgres' | 'redis' | 'nats', 'up' | 'down' | 'off'>;
  lease: { held: boolean; ageMs: number | null; boundMs: number };
  cache: { entries: number; memory: TierStatus; redis: TierStatus };
  verifier: { verified: number; mismatches: number };
  unknownRoles: string[];
  dataProblems: string[];
  /** The API key that asked. */
  key?: { name: string; scope: 'check' | 'admin' };
  /** Differs for each process, so the counters under one id never go back. */
  instanceId: string;
  uptimeMs: number;
  counters: { checks: number; checkDuration: Buckets; invalidationLag: Buckets };
}
