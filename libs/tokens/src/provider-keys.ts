import { createLocalJWKSet, errors, type CryptoKey, type JSONWebKeySet, type JWSHeaderParameters } from 'jose';
import { RolecallError } from '#operations';

/** How long a key that the provider has withdrawn may still be trusted. */
const MAX_AGE_MS = 300_000;
const RETRY_MS = 1000;
const TIMEOUT_MS = 3000;
const MAX_BYTES = 1024 * 1024;

type KeySet = ReturnType<typeof createLocalJWKSet>;

const outage = (cause: unknown): RolecallError =>
  new RolecallError('unavailable', "The identity provider's keys could not be read. Try again.", { cause });

async function download(url: string): Promise<KeySet> {
  const response = await fetch(url, { redirect: 'error', signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok || !response.body) {
    await response.body?.cancel();
    throw new Error(`The JWKS address answered ${response.status}.`);
  }
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
    if ((bytes += chunk.length) > MAX_BYTES) throw new Error('The JWKS is larger than 1 MiB.');
    chunks.push(chunk);
  }
  return createLocalJWKSet(JSON.parse(new TextDecoder().decode(Buffer.concat(chunks))) as JSONWebKeySet);
}

async function matching(set: KeySet, header: JWSHeaderParameters): Promise<CryptoKey[]> {
  try {
    return [await set(header)];
  } catch (error) {
    if (error instanceof errors.JWKSNoMatchingKey) return [];
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw outage(error);
    const keys: CryptoKey[] = [];
    for await (const key of error) keys.push(key);
    return keys;
  }
}

/** The provider's JWKS. jose's remote set has no cooldown after a failure, so any caller could hammer a sick provider. */
export class ProviderKeys {
  private cached: { set: KeySet; until: number } | undefined;
  private attempt: { result: Promise<KeySet>; until: number } | undefined;

  constructor(
    private readonly url: string,
    private readonly cooldownMs: number,
  ) {}

  /** Empty if the provider has no such key. Rejects as `unavailable` if that cannot be known. */
  async find(header: JWSHeaderParameters): Promise<CryptoKey[]> {
    const { cached } = this;
    const keys = cached && performance.now() < cached.until ? await matching(cached.set, header) : [];
    return keys.length > 0 ? keys : matching(await this.refetch(), header);
  }

  /** Until its cooldown ends, an attempt's outcome stands for any other. */
  private refetch(): Promise<KeySet> {
    if (this.attempt && performance.now() < this.attempt.until) return this.attempt.result;
    const result = download(this.url).then(
      (set) => {
        this.cached = { set, until: performance.now() + MAX_AGE_MS };
        this.attempt = { result, until: performance.now() + this.cooldownMs };
        return set;
      },
      (cause: unknown) => {
        this.attempt = { result, until: performance.now() + Math.min(RETRY_MS, this.cooldownMs) };
        throw outage(cause);
      },
    );
    this.attempt = { result, until: Infinity };
    return result;
  }
}
