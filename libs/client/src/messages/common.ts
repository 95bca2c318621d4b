import type { PermissionName } from '../names.js';

export interface PageRequest {
  limit?: number;
  cursor?: string;
}

export interface Page<Item> {
  readonly data: readonly Item[];
  readonly nextCursor: string | null;
}

export interface WriteOptions {
  /** Who asked for the change, for the audit log. */
  actor?: string;
}

/** What the user held when the token was issued. */
export interface AccessClaims<Permission extends string = PermissionName> {
  readonly iss: string;
  readonly aud: string | readonly string[];
  readonly sub: string;
  readonly iat: number;
  readonly exp: number;
  readonly jti: string;
  /** The application that the user signed in to. Absent in the tokens of older servers. */
  readonly client_id?: string;
  /** Absent in a platform token. */
  readonly organizationId?: string;
  readonly roles: readonly string[];
  readonly platformRoles: readonly string[];
  /** Only those that depend on no condition. */
  readonly permissions: readonly Permission[];
}
