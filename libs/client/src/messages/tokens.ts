import type { PermissionName } from '../names.js';

export interface ExchangeRequest {
  /** The identity provider's JWT. */
  token: string;
  /** Left out for a platform token. */
  organizationId?: string;
}

export interface RefreshRequest {
  refreshToken: string;
}

export interface TokenPair {
  readonly accessToken: string;
  readonly refreshToken: string;
  /** The access token's life, in seconds. */
  readonly expiresIn: number;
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
