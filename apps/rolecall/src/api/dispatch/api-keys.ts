import { Injectable } from '@nestjs/common';
import { RolecallError, type Scope } from '#operations';
import { ADVISED_SECRET_LENGTH, type ApiKey, MAX_SECRET_LENGTH } from '../../config/api-key.js';
import { Config } from '../../config/config.js';
import type { Logger } from '../../telemetry/logger.js';

/** Who presented a key. It holds no secret, so it may be logged. */
export interface Caller {
  readonly name: string;
  readonly scope: Scope;
}

interface StoredKey {
  readonly caller: Caller;
  readonly length: number;
  /** The secret, then zeros: reading it takes the same time whatever its length. */
  readonly padded: Uint8Array;
}

const BEARER = /^bearer +/iy;

function secretStart(header = ''): number {
  BEARER.lastIndex = 0;
  return BEARER.test(header) ? BEARER.lastIndex : 0;
}

export function warnOfShortSecrets(keys: readonly ApiKey[], logger: Logger): void {
  for (const { name } of keys.filter(({ secret }) => secret.length < ADVISED_SECRET_LENGTH)) {
    logger.warn({ key: name }, `An API key is shorter than ${ADVISED_SECRET_LENGTH} characters, and easy to guess`);
  }
}

@Injectable()
export class ApiKeys {
  #keys: readonly StoredKey[] = [];

  constructor(config: Config) {
    this.replace(config.apiKeys);
  }

  /** Holds from the next request on: no transport remembers a key for a connection. */
  replace(keys: readonly ApiKey[]): void {
    this.#keys = keys.map(({ name, scope, secret }) => {
      const padded = Buffer.alloc(MAX_SECRET_LENGTH);
      return { caller: Object.freeze({ name, scope }), length: padded.write(secret, 'latin1'), padded };
    });
  }

  /** `header` is the value of `Authorization`. An admin key also passes for `check`. */
  authorize(header: string | undefined, scope: Scope): Caller {
    const caller = this.identify(header);
    if (!caller) {
      const hint = 'Send an API key as "Authorization: Bearer <secret>".';
      throw new RolecallError('unauthenticated', secretStart(header) > 0 ? 'The API key is not known.' : hint);
    }
    if (scope === 'admin' && caller.scope !== 'admin') {
      throw new RolecallError('forbidden', 'This needs an API key with the scope admin.');
    }
    return caller;
  }

  /** Whoever it is may check. */
  identify(header = ''): Caller | undefined {
    const start = secretStart(header);
    return start > 0 ? this.#find(header, start) : undefined;
  }

  /**
   * Compares every presented character with every key, so the time depends only on what the caller already knows.
   * `timingSafeEqual` would need a buffer or a hash for each request.
   */
  #find(header: string, start: number): Caller | undefined {
    const length = header.length - start;
    if (length > MAX_SECRET_LENGTH) return undefined;
    let found: Caller | undefined;
    for (const key of this.#keys) {
      let difference = key.length ^ length;
      for (let i = 0; i < length; i++) difference |= header.charCodeAt(start + i) ^ (key.padded[i] ?? 0);
      if (difference === 0) found = key.caller;
    }
    return found;
  }
}
