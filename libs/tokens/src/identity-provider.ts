import { decodeProtectedHeader, errors, jwtVerify, type JWSHeaderParameters } from 'jose';
import { RolecallError } from '#operations';
import type { ProviderKeys } from './provider-keys.js';
import { isId } from './requests.js';
import { clientOf, whyNoSignIn, type SignIn } from './sign-in.js';

const ALGORITHMS = [
  'EdDSA',
  'Ed25519',
  'ES256',
  'ES384',
  'ES512',
  'PS256',
  'PS384',
  'PS512',
  'RS256',
  'RS384',
  'RS512',
];

export interface ProviderSettings {
  readonly issuer: string;
  readonly audience: string;
  /** Rolecall's own: an access token must never buy a new chain. */
  readonly refusedKeyIds: readonly string[];
}

/** It has no `cause`, since jose's errors carry the token's claims. */
const bad = (why: string): RolecallError => new RolecallError('unauthenticated', `The token ${why}.`);

function headerOf(token: string): JWSHeaderParameters {
  try {
    return decodeProtectedHeader(token);
  } catch {
    throw bad('is not a JWT');
  }
}

function refusalOf(error: unknown): RolecallError {
  if (error instanceof errors.JWTExpired) return bad('has expired');
  if (error instanceof errors.JWTClaimValidationFailed) return bad(`has a missing or unacceptable "${error.claim}"`);
  return bad('is not a valid signed JWT');
}

export class IdentityProvider {
  constructor(
    private readonly keys: ProviderKeys,
    private readonly settings: ProviderSettings,
  ) {}

  /** Stands for the application where a token names none, as Better Auth's do not. */
  get defaultClientId(): string {
    return this.settings.audience;
  }

  async verify(token: string): Promise<SignIn> {
    const { issuer, audience, refusedKeyIds } = this.settings;
    const { alg = '', kid } = headerOf(token);
    if (!ALGORITHMS.includes(alg)) throw bad('is not signed with an asymmetric algorithm');
    if (kid !== undefined && refusedKeyIds.includes(kid)) throw bad("is Rolecall's own, not the identity provider's");
    const options = { issuer, audience, algorithms: ALGORITHMS, requiredClaims: ['exp', 'sub'] };
    for (const key of await this.keys.find({ alg, kid })) {
      const verified = await jwtVerify(token, key, options).catch((error: unknown) => {
        if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw refusalOf(error);
      });
      if (!verified) continue;
      const { protectedHeader, payload } = verified;
      if (!isId(payload.sub)) throw bad('has a "sub" that is not a user id');
      const why = whyNoSignIn(protectedHeader, payload);
      if (why !== undefined) throw bad(why);
      return { userId: payload.sub, clientId: clientOf(payload) ?? this.defaultClientId, issuedAt: payload.iat };
    }
    throw bad('is not signed by a key of the identity provider');
  }
}
