import { createPrivateKey, createPublicKey, randomUUID, type KeyObject } from 'node:crypto';
import { calculateJwkThumbprint, SignJWT, type JSONWebKeySet, type JWK } from 'jose';
import type { Snapshot } from './snapshot.js';

export interface Key {
  readonly material: KeyObject;
  /** The public half. */
  readonly jwk: JWK & { readonly kid: string; readonly alg: string };
}

function algorithmOf({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): string {
  if (type === 'ed25519') return 'EdDSA';
  if (type === 'ec' && details?.namedCurve === 'prime256v1') return 'ES256';
  if (type === 'rsa' && (details?.modulusLength ?? 0) >= 2048) return 'RS256';
  throw new Error('the key is not P-256, Ed25519 or RSA of at least 2048 bits');
}

/** A private key's PEM also serves as its public key's. */
export async function readKey(pem: string, half: 'private' | 'public'): Promise<Key> {
  let material: KeyObject;
  try {
    material =
      half === 'private'
        ? createPrivateKey({ key: pem, passphrase: '' })
        : createPublicKey({ key: pem, passphrase: '' } as { key: string });
  } catch {
    throw new Error(`it holds no unencrypted PEM ${half} key`);
  }
  const alg = algorithmOf(material);
  const jwk = (half === 'private' ? createPublicKey(material) : material).export({ format: 'jwk' }) as JWK;
  return { material, jwk: { ...jwk, alg, use: 'sig', kid: await calculateJwkThumbprint(jwk) } };
}

/** Signs with one key, and publishes others beside it: the next before it signs, the last while its tokens live. */
export class Signer {
  readonly jwks: JSONWebKeySet;
  readonly keyIds: readonly string[];

  constructor(
    private readonly key: Key,
    published: readonly Key[],
    private readonly names: { readonly issuer: string; readonly audience: string },
  ) {
    const byId = new Map([key, ...published].map(({ jwk }) => [jwk.kid, jwk]));
    this.jwks = { keys: [...byId.values()] };
    this.keyIds = [...byId.keys()];
  }

  async sign({ claims }: Snapshot, clientId: string): Promise<{ accessToken: string; jti: string }> {
    const { alg, kid } = this.key.jwk;
    const jti = randomUUID();
    const accessToken = await new SignJWT({
      ...claims,
      jti,
      client_id: clientId,
      iss: this.names.issuer,
      aud: this.names.audience,
    })
      .setProtectedHeader({ alg, kid, typ: 'at+jwt' })
      .sign(this.key.material);
    return { accessToken, jti };
  }
}
