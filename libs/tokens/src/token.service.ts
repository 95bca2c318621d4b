import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { RolecallError } from '#operations';
import type { FactsReader } from '#permissions';
import type { Policy } from '#policy';
import { writeAudit, type AuditEvent, type Author } from '#store';
import { networkOf } from './address.js';
import { endChain, findChain, findStart, newRefreshToken, rotateChain, startChain, type Chain } from './chains.js';
import type { IdentityProvider } from './identity-provider.js';
import { RateLimiter } from './rate-limiter.js';
import { parseExchange, parseRefresh } from './requests.js';
import type { Signer } from './signer.js';
import { snapshotOf, type Holder, type Refusal, type Snapshot } from './snapshot.js';
import { isPredecessors, readMarks, whyNotTheirs, type Marks } from './succession.js';
import type { TokenTables } from './token-tables.js';

export interface TokenPair {
  readonly accessToken: string;
  readonly refreshToken: string;
  /** Of the access token, in seconds. */
  readonly expiresIn: number;
}

export interface TokenParts {
  readonly provider: IdentityProvider;
  readonly signer: Signer;
  readonly tables: TokenTables;
  readonly reader: FactsReader;
  readonly policy: () => Policy;
  readonly accessTtlMs: number;
  readonly chainTtlMs: number;
  readonly perAddress: number;
  readonly perUser: number;
}

const REJECTION_INTERVAL_MS = 60_000;

const deadToken = (): RolecallError =>
  new RolecallError('unauthenticated', 'The refresh token is unknown, spent, revoked or expired. Exchange again.');

type Reason = Refusal | NonNullable<ReturnType<typeof whyNotTheirs>>;

/** An organization that does not exist reads like one that is closed to the user. */
function refusal(reason: Reason): RolecallError {
  if (reason === 'holder_unproven') {
    const doubt = "It cannot be told whether the refresh token's user or organization has been replaced.";
    return new RolecallError('unauthenticated', `${doubt} Exchange again.`);
  }
  const ofUser = reason === 'unknown_user' || reason === 'user_disabled' || reason === 'user_replaced';
  return new RolecallError(
    'forbidden',
    `The user ${ofUser ? 'is unknown or disabled' : 'holds nothing in that organization'}.`,
  );
}

function eventOf(action: string, { id, userId, organizationId }: Chain, details: object = {}): AuditEvent {
  return { action, userId, organizationId, details: { chainId: id, ...details } };
}

/** Exchange, refresh and revoke. Each takes a caller's raw input and rejects with a `RolecallError`. */
export class TokenService {
  private readonly addresses: RateLimiter;
  private readonly users: RateLimiter;
  private rejections = { count: 0, nextEntry: 0 };

  constructor(private readonly parts: TokenParts) {
    this.addresses = new RateLimiter(parts.tables.sql, 'address', parts.perAddress);
    this.users = new RateLimiter(parts.tables.sql, 'user', parts.perUser);
  }

  /** Comes before any other call for a request. */
  admit(address: string): Promise<void> {
    return this.addresses.admit(networkOf(address));
  }

  async exchange(input: unknown, author: Author): Promise<TokenPair> {
    const { provider, tables, chainTtlMs } = this.parts;
    const { token, organizationId } = parseExchange(input);
    const signIn = await provider.verify(token).catch((error: unknown) => this.reject(error, author));
    const { userId, clientId } = signIn;
    await this.users.admit(userId);
    const holder = { userId, organizationId };
    const found = await this.readMarked(holder);
    if (typeof found === 'string' || isPredecessors(signIn, found.marks.user)) {
      const reason = typeof found === 'string' ? found : 'user_replaced';
      await writeAudit(tables.sql, author, { action: 'token.refused', ...holder, details: { reason } });
      throw refusal(reason);
    }
    const { snapshot, marks } = found;
    const chain = { ...holder, id: randomUUID(), isMember: snapshot.isMember, origin: { clientId, marks } };
    const { pair, details } = await this.issue(snapshot, chain);
    await tables.transaction(async (sql) => {
      await startChain(sql, chain, pair.refreshToken, chainTtlMs);
      await writeAudit(sql, author, eventOf('token.exchanged', chain, details));
    });
    return pair;
  }

  /** The token is spent by the last step, so a failure before it leaves the token good. */
  async refresh(input: unknown, author: Author): Promise<TokenPair> {
    const { tables } = this.parts;
    const token = parseRefresh(input);
    const chain = await findChain(tables.sql, token);
    if (!chain) return this.reject(deadToken(), author);
    // Before the user's limit, which a thief could otherwise use up to keep the chain alive.
    if (chain.spent) return this.endReused(chain, author);
    await this.users.admit(chain.userId);

    const snapshot = await this.readAgain(chain);
    if (typeof snapshot === 'string') {
      await this.end(chain, author, 'token.refused', { reason: snapshot });
      throw refusal(snapshot);
    }
    const { pair, details } = await this.issue(snapshot, chain);
    const rotated = await tables.transaction(async (sql) => {
      if (!(await rotateChain(sql, { ...chain, isMember: snapshot.isMember }, token, pair.refreshToken))) return false;
      await writeAudit(sql, author, eventOf('token.refreshed', chain, details));
      return true;
    });
    return rotated ? pair : this.endReused(chain, author);
  }

  async revoke(input: unknown, author: Author): Promise<void> {
    const chain = await findChain(this.parts.tables.sql, parseRefresh(input));
    if (chain) await this.end(chain, author, 'token.revoked');
  }

  /** What a chain's holder has now, if it is still the same user in the same organization. */
  private async readAgain(chain: Chain): Promise<Snapshot | Reason> {
    const found = await this.readMarked({ userId: chain.userId, organizationId: chain.organizationId });
    if (typeof found === 'string') return found;
    const then = chain.origin?.marks ?? (await findStart(this.parts.tables.sql, chain));
    const { snapshot, marks } = found;
    return whyNotTheirs(then, marks) ?? (chain.isMember && !snapshot.isMember ? 'not_member' : snapshot);
  }

  /** The marks come last, so that a successor's roles are never paired with a predecessor's mark. */
  private async readMarked(holder: Holder): Promise<{ snapshot: Snapshot; marks: Marks } | Refusal> {
    const snapshot = await this.read(holder);
    if (typeof snapshot === 'string') return snapshot;
    const { tables, reader } = this.parts;
    const marks = await tables.together((sql) => readMarks(sql, reader.directory.source, holder));
    return typeof marks === 'string' ? marks : { snapshot, marks };
  }

  /** Straight from Postgres. A token counts whole seconds, so a grant that ends within this one is waited out. */
  private async read(holder: Holder, mayWait = true): Promise<Snapshot | Refusal> {
    const { tables, reader, policy, accessTtlMs } = this.parts;
    const now = Date.now();
    const [loaded] = await tables.inTurn(() => reader.load([holder], now));
    if (!loaded) throw new Error('No facts were loaded.');
    const end = Math.min(now + accessTtlMs, loaded.until ?? Infinity);
    const snapshot = snapshotOf(policy(), loaded.facts, holder, now, end);
    if (typeof snapshot === 'string' || snapshot.claims.exp * 1000 > Date.now()) return snapshot;
    if (!mayWait) throw new RolecallError('unavailable', "The user's roles are changing at this moment. Try again.");
    await sleep(Math.max(0, end - Date.now()) + 5);
    return this.read(holder, false);
  }

  private async issue(snapshot: Snapshot, { origin }: Chain): Promise<{ pair: TokenPair; details: object }> {
    const { signer, provider } = this.parts;
    const { accessToken, jti } = await signer.sign(snapshot, origin?.clientId ?? provider.defaultClientId);
    const { iat, exp } = snapshot.claims;
    return {
      pair: { accessToken, refreshToken: newRefreshToken(), expiresIn: exp - iat },
      details: { jti, expiresAt: new Date(exp * 1000).toISOString() },
    };
  }

  /** A transaction of its own, which commits although the request then fails. */
  private end(chain: Chain, author: Author, action: string, details?: object): Promise<void> {
    return this.parts.tables.transaction(async (sql) => {
      if (await endChain(sql, chain)) await writeAudit(sql, author, eventOf(action, chain, details));
    });
  }

  private async endReused(chain: Chain, author: Author): Promise<never> {
    await this.end(chain, author, 'token.reused');
    throw deadToken();
  }

  /** Anyone can send bad tokens, so they share one entry a minute. */
  private async reject(error: unknown, { address }: Author): Promise<never> {
    if (!(error instanceof RolecallError) || error.code !== 'unauthenticated') throw error;
    const count = ++this.rejections.count;
    if (performance.now() >= this.rejections.nextEntry) {
      this.rejections = { count: 0, nextEntry: performance.now() + REJECTION_INTERVAL_MS };
      const details = { count, reason: error.message };
      await writeAudit(this.parts.tables.sql, { address }, { action: 'token.rejected', details });
    }
    throw error;
  }
}
