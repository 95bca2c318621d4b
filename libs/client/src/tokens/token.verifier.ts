// eslint-disable-next-line no-restricted-imports -- only here, so that no other entry point loads it
import { createLocalJWKSet, createRemoteJWKSet, errors, jwtVerify, type JWTVerifyGetKey } from 'jose';
import { RolecallError, RolecallUnavailableError } from '../errors.js';
import type { AccessClaims } from '../messages/index.js';
import type { PermissionName } from '../names.js';
import { isAccessClaims } from '../transport/shapes.js';

export interface TokenVerifierOptions {
  /** Such as `http://localhost:8080/.well-known/jwks.json`. */
  jwksUrl?: string;
  /** The document at that address, for a service that cannot reach it. */
  jwks?: { keys: readonly object[] };
  /** Default `rolecall`. */
  issuer?: string;
  /** Default `rolecall`. */
  audience?: string;
  /** How long after its expiry a token still passes. Default 0. */
  clockToleranceMs?: number;
  /** How long fetched keys are trusted. Default ten minutes. */
  cacheMs?: number;
  /** After a fetch, how long an unknown key causes no other. Default 1000. */
  cooldownMs?: number;
  /** The deadline of a fetch. Default 3000. */
  timeoutMs?: number;
}

const ALGORITHMS = ['ES256', 'EdDSA', 'RS256'];
const MAX_TOKEN_LENGTH = 1024 * 1024;

function duration(name: string, ms: number): number {
  if (!Number.isInteger(ms) || ms < 0) throw new TypeError(`Rolecall: ${name} must be a whole number, 0 or more.`);
  return ms;
}

function text(name: string, value: unknown): string {
  if (typeof value !== 'string' || value === '') throw new TypeError(`Rolecall: ${name} must be a string, not empty.`);
  return value;
}

function givenKeys({ keys }: { keys: readonly object[] }): JWTVerifyGetKey {
  const isPublic = (key: unknown): boolean => typeof key === 'object' && !!key && !('d' in key || 'k' in key);
  if (!Array.isArray(keys) || keys.length === 0 || !keys.every(isPublic)) {
    throw new TypeError('Rolecall: jwks must be { keys: [...] } with public keys only.');
  }
  return createLocalJWKSet({ keys: keys as object[] });
}

function fetchedKeys(options: TokenVerifierOptions): JWTVerifyGetKey {
  const { jwksUrl = '', cacheMs = 600_000, cooldownMs = 1000, timeoutMs = 3000 } = options;
  const url = URL.canParse(jwksUrl) ? new URL(jwksUrl) : undefined;
  if ((url?.protocol !== 'http:' && url?.protocol !== 'https:') || url.username || url.password) {
    throw new TypeError('Rolecall: jwksUrl must be an http or https URL with no user or password.');
  }
  const keys = createRemoteJWKSet(url, {
    cacheMaxAge: duration('cacheMs', cacheMs),
    cooldownDuration: duration('cooldownMs', cooldownMs),
    timeoutDuration: duration('timeoutMs', timeoutMs),
  });
  return async (header, token) => {
    try {
      return await keys(header, token);
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      const { message, cause } = error as Error & { cause?: { code?: string } };
      throw new RolecallUnavailableError(`The keys at ${url.origin} are unavailable (${cause?.code ?? message}).`);
    }
  };
}

/** In our own words, because some of jose's messages repeat what the token says. */
function faultOf(error: unknown): string {
  if (error instanceof errors.JWTExpired) return 'has expired';
  if (error instanceof errors.JWTClaimValidationFailed) return `has a wrong or missing "${error.claim}"`;
  if (error instanceof errors.JWKSNoMatchingKey) return 'is signed by an unknown key';
  return 'is malformed or wrongly signed';
}

const bad = (fault: string): RolecallError => new RolecallError('unauthenticated', `The access token ${fault}.`);

/** Make one and share it: it holds the fetched keys. */
export class TokenVerifier<Permission extends string = PermissionName> {
  readonly #keys: JWTVerifyGetKey;
  readonly #expected: { issuer: string; audience: string; clockTolerance: number };

  constructor(options: TokenVerifierOptions) {
    const { jwks, jwksUrl, issuer = 'rolecall', audience = 'rolecall', clockToleranceMs = 0 } = options;
    if (!jwks === !jwksUrl) throw new TypeError('Rolecall: give either jwksUrl or jwks.');
    this.#keys = jwks ? givenKeys(jwks) : fetchedKeys(options);
    this.#expected = {
      issuer: text('issuer', issuer),
      audience: text('audience', audience),
      clockTolerance: duration('clockToleranceMs', clockToleranceMs) / 1000,
    };
  }

  /** Rejects a bad token with the code `unauthenticated`, and with `RolecallUnavailableError` if it has no keys. */
  async verify(token: string): Promise<AccessClaims<Permission>> {
    if (typeof token !== 'string' || token.length > MAX_TOKEN_LENGTH) throw bad('is not a string of at most 1 MiB');
    const checks = { ...this.#expected, typ: 'at+jwt', algorithms: ALGORITHMS, requiredClaims: ['exp'] };
    const { payload } = await jwtVerify<AccessClaims<Permission>>(token, this.#keys, checks).catch((error: unknown) => {
      throw error instanceof RolecallUnavailableError ? error : bad(faultOf(error));
    });
    if (!isAccessClaims(payload)) throw bad("lacks Rolecall's claims");
    return payload;
  }
}
