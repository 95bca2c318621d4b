import { RolecallError } from '../errors.js';
import type { Authority, HeldRoles } from '../guards/authority.js';
import type { AccessClaims, CheckRequest, GetPermissionsRequest } from '../messages/index.js';
import type { PermissionName } from '../names.js';
import { TokenVerifier, type TokenVerifierOptions } from './token.verifier.js';

export interface TokenAuthorityOptions<Permission extends string = PermissionName> extends TokenVerifierOptions {
  /** Asked what a token cannot answer, once the token has passed. Usually a `RolecallClient`. */
  fallback?: Authority<Permission>;
}

const NOTHING: HeldRoles = { roles: [], platformRoles: [] };

function bearerOf(request: unknown): string {
  const header = (request as { headers?: { authorization?: unknown } }).headers?.authorization;
  const token = typeof header === 'string' ? /^Bearer +(\S+)$/i.exec(header)?.[1] : undefined;
  if (!token) throw new RolecallError('unauthenticated', 'Send an access token as "Authorization: Bearer <token>".');
  return token;
}

type Question = Partial<CheckRequest<string> & GetPermissionsRequest>;

/** The part of a question that a snapshot cannot answer, if there is one. */
function livePartOf(question: Question): string | undefined {
  if (question.consistency === 'strong') return 'strong consistency';
  const parts = ['targetUserId', 'resource', 'resourceType', 'resourceId', 'context'] as const;
  return parts.find((part) => question[part] !== undefined);
}

/** Answers the guards from the request's bearer token, with no call to Rolecall. */
export class TokenAuthority<Permission extends string = PermissionName> implements Authority<Permission> {
  readonly #verifier: TokenVerifier<Permission>;
  readonly #fallback: Authority<Permission> | undefined;
  readonly #verified = new WeakMap<object, Promise<AccessClaims<Permission>>>();

  constructor(options: TokenAuthorityOptions<Permission>) {
    this.#verifier = new TokenVerifier(options);
    this.#fallback = options.fallback;
  }

  /** Verified once for a request, however many guards and handlers ask. */
  async claimsOf(request: unknown): Promise<AccessClaims<Permission>> {
    const claims = this.#verified.get(request as object) ?? this.#verifier.verify(bearerOf(request));
    this.#verified.set(request as object, claims);
    return claims;
  }

  async identify(request: unknown): Promise<string> {
    return (await this.claimsOf(request)).sub;
  }

  async isMapped(resourceType: string): Promise<boolean> {
    return (await this.#fallbackFor({ resource: {} })?.isMapped?.(resourceType)) === true;
  }

  async can(check: CheckRequest<Permission>, request: unknown): Promise<boolean> {
    const { sub, organizationId, permissions } = await this.claimsOf(request);
    if (sub !== check.userId) return false;
    const type = check.resource?.type;
    if (check.organizationId === undefined && type !== undefined && (await this.isMapped(type))) {
      // A token reaches the resources of its own organization, and a platform token none.
      return organizationId !== undefined && this.can({ ...check, organizationId }, request);
    }
    // An organization's token does not say which role gave a permission, so it proves none on the platform.
    if (organizationId !== check.organizationId) return false;
    return this.#fallbackFor(check)?.can(check, request) ?? permissions.includes(check.permission);
  }

  async getPermissions(subject: GetPermissionsRequest, request: unknown): Promise<HeldRoles> {
    const { sub, organizationId, roles, platformRoles } = await this.claimsOf(request);
    const platform = subject.organizationId === undefined;
    if (platform && subject.resourceType !== undefined) {
      return organizationId === undefined ? NOTHING : this.getPermissions({ ...subject, organizationId }, request);
    }
    if (sub !== subject.userId || (!platform && organizationId !== subject.organizationId)) return NOTHING;
    const held = { roles: platform ? [] : roles, platformRoles };
    return this.#fallbackFor(subject)?.getPermissions(subject, request) ?? held;
  }

  /** Nothing if the token can answer. Throws if nobody can. */
  #fallbackFor(question: Question): Authority<Permission> | undefined {
    const part = livePartOf(question);
    if (!part) return undefined;
    if (this.#fallback) return this.#fallback;
    throw new Error(
      `Rolecall: a token is a snapshot, and cannot answer a guard that asks for ${part}. ` +
        'Give the TokenAuthority a RolecallClient as its fallback.',
    );
  }
}
