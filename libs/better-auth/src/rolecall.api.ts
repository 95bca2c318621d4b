import { invalid, refusal, unavailable } from './errors.js';

export interface EnforceOptions {
  /** Rolecall's HTTP address. */
  url: string;
  /** A key with the scope `check`. */
  apiKey: string;
  /** For each call to Rolecall. 2,000 unless given. */
  timeoutMs?: number;
  /** What an ownership transfer makes of the old owner. `admin` unless given. */
  formerOwnerRole?: string;
  /**
   * Whether Rolecall is asked ahead of the application's `before` hooks as well. True unless given. Set it to false
   * where a hook clears the way, such as a `beforeDelete` that hands over the user's organizations.
   */
  askBeforeHooks?: boolean;
}

export interface RoleChange {
  /** Without one, only `holders` is judged. */
  readonly actorId: string | undefined;
  readonly organizationId: string;
  /** Without one, the change is to someone who is not a member yet. */
  readonly targetUserId: string | undefined;
  readonly roles: readonly string[];
  readonly alongside?: readonly { userId: string; roles: readonly string[] }[];
}

interface Answer {
  allowed?: unknown;
  reason?: unknown;
  role?: string;
  roles?: unknown;
  code?: string;
  detail?: string;
}

export function validateEnforceOptions({ url, apiKey, timeoutMs = 1, askBeforeHooks = true }: EnforceOptions): void {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed || !/^https?:$/.test(parsed.protocol) || parsed.username !== '' || parsed.password !== '') {
    throw new TypeError('rolecall: enforce.url must be an http or https URL with no credentials in it.');
  }
  if (typeof apiKey !== 'string' || !/^[ -~]+$/.test(apiKey)) {
    throw new TypeError('rolecall: enforce.apiKey must be a key of printable ASCII characters.');
  }
  if (!Number.isInteger(timeoutMs) || timeoutMs < 1) {
    throw new TypeError('rolecall: enforce.timeoutMs must be a positive integer.');
  }
  if (typeof askBeforeHooks !== 'boolean') throw new TypeError('rolecall: enforce.askBeforeHooks must be a boolean.');
}

/** Whatever is not a clear answer is an outage. */
export class RolecallApi {
  constructor(
    private readonly options: EnforceOptions,
    private readonly warn: (message: string) => void,
  ) {}

  async requireAllowed(change: RoleChange): Promise<void> {
    const refused = await this.decide(change);
    if (refused) throw refused;
  }

  /** Returns the refusal, if there is one. */
  async decide({ actorId, targetUserId, ...rest }: RoleChange): Promise<Error | undefined> {
    const { allowed, reason, role } = await this.call('/v1/check/role-change', {
      ...rest,
      ...(actorId === undefined ? { noActor: true } : { actorId }),
      ...(targetUserId === undefined ? { newMember: true } : { targetUserId }),
    });
    if (allowed === true) return undefined;
    if (allowed === false && typeof reason === 'string') return refusal(reason, role);
    throw this.outage('no decision in the answer');
  }

  /** The roles that count now: none for a user who is banned or suspended. */
  async rolesOf(userId: string, organizationId: string): Promise<readonly string[]> {
    const query = new URLSearchParams({ organizationId, consistency: 'strong' }).toString();
    const { roles } = await this.call(`/v1/users/${encodeURIComponent(userId)}/permissions?${query}`);
    if (!Array.isArray(roles)) throw this.outage('no roles in the answer');
    return roles as string[];
  }

  private async call(path: string, body?: object): Promise<Answer> {
    const { url, apiKey, timeoutMs = 2000 } = this.options;
    let status: number;
    let answer: Answer;
    try {
      const response = await fetch(url.replace(/\/+$/, '') + path, {
        headers: { authorization: `Bearer ${apiKey}`, ...(body && { 'content-type': 'application/json' }) },
        ...(body && { method: 'POST', body: JSON.stringify(body) }),
        redirect: 'error',
        signal: AbortSignal.timeout(timeoutMs),
      });
      status = response.status;
      answer = { ...((await response.json()) as Answer) };
    } catch (error) {
      const { cause, message } = error as Error & { cause?: { code?: string } };
      throw this.outage(cause?.code ?? message);
    }
    if (status === 200) return answer;
    if (status === 400 && answer.code === 'invalid_request') throw invalid(answer.detail ?? 'The change is not valid.');
    throw this.outage(`status ${status}`);
  }

  private outage(cause: string): Error {
    this.warn(`Cannot ask Rolecall (${cause}). The change was refused.`);
    return unavailable();
  }
}
