import type { CheckRequest, GetPermissionsRequest } from '../messages/index.js';
import type { PermissionName } from '../names.js';

export interface HeldRoles {
  readonly roles: readonly string[];
  readonly platformRoles: readonly string[];
}

/**
 * All that a guard needs. `RolecallClient` is one; another may answer from `request`, the framework's own object.
 * It rejects with `RolecallUnavailableError` when it cannot know.
 */
export interface Authority<Permission extends string = PermissionName> {
  can(check: CheckRequest<Permission>, request: unknown): Promise<boolean>;
  getPermissions(subject: GetPermissionsRequest, request: unknown): Promise<HeldRoles>;
  /** The user whom the request's bearer token names. It rejects with the code `unauthenticated` if there is none. */
  identify?(request: unknown): Promise<string>;
  /** Whether `can` looks up resources of this type. Without it, a guard's resource never stands in for an organization. */
  isMapped?(resourceType: string): Promise<boolean>;
}
