import type { StampedCache } from '#cache';
import { CursorError, type Directory } from '#directory';
import { quote, type Policy, type Role } from '#policy';
import { Checker } from './checker.js';
import { badCursor, decodeCursor, encodeCursor } from './cursor.js';
import { RolecallError } from './errors.js';
import type {
  BatchCheckResponse,
  CheckResponse,
  FailedCheck,
  GetPermissionsResponse,
  GetPolicyResponse,
  Member,
  Page,
  RoleSummary,
} from './messages.js';
import {
  parseBatchCheck,
  parseCheck,
  parseGetPermissions,
  parseGetPolicy,
  parseListMembers,
} from './request-parser.js';
import { DEFAULT_PAGE_SIZE } from './request-schemas.js';
import type { CachedFacts } from './cached-facts.js';
import { unavailable } from './unavailable.js';

function failedCheck(error: unknown): FailedCheck {
  if (!(error instanceof RolecallError) || error.code === 'unavailable') throw error;
  return { allowed: false, error: { code: error.code, detail: error.message } };
}

function summarize({ name, permissions, conditionalPermissions, assigns }: Role): RoleSummary {
  return { name, permissions, conditionalPermissions, assigns };
}

/** The use cases. Each takes a caller's raw input, validates it, and rejects with a `RolecallError`. */
export class PermissionService {
  private readonly checker: Checker;

  constructor(
    private readonly policy: () => Policy,
    cache: StampedCache<CachedFacts>,
    private readonly directory: Directory,
  ) {
    this.checker = new Checker(cache);
  }

  async check(input: unknown): Promise<CheckResponse> {
    const request = parseCheck(input);
    return this.checker.check(this.policy(), request, request.consistency === 'strong');
  }

  /** An outage fails the whole batch, so that no caller can take it for a denial. */
  async batchCheck(input: unknown): Promise<BatchCheckResponse> {
    const { checks, consistency } = parseBatchCheck(input);
    const policy = this.policy();
    const results = checks.map((item) => {
      try {
        const request = parseCheck(item);
        return this.checker.check(policy, request, consistency === 'strong' || request.consistency === 'strong');
      } catch (error) {
        return failedCheck(error);
      }
    });
    const waiting = results.some((result) => result instanceof Promise);
    // eslint-disable-next-line @typescript-eslint/await-thenable -- only the misses are promises
    return { results: waiting ? await Promise.all(results) : (results as BatchCheckResponse['results']) };
  }

  async getPermissions(input: unknown): Promise<GetPermissionsResponse> {
    const { userId, organizationId, consistency } = parseGetPermissions(input);
    const { value, stale } = await this.checker.factsOf(userId, organizationId, consistency === 'strong');
    const set = value.under(this.policy());
    return {
      roles: set.roles,
      platformRoles: set.platformRoles,
      primaryRole: set.primaryRole,
      permissions: set.permissions,
      conditionalPermissions: set.conditionalPermissions,
      assignableRoles: set.assignableRoles,
      ...(stale && { stale }),
    };
  }

  async listMembers(input: unknown): Promise<Page<Member>> {
    const { organizationId, role, limit = DEFAULT_PAGE_SIZE, cursor } = parseListMembers(input);
    const scope = ['members', organizationId, role];
    const page = await this.directory
      .listMembers({ organizationId, role, limit, after: decodeCursor(scope, cursor) }, Date.now())
      .catch((error: unknown) => {
        throw error instanceof CursorError ? badCursor() : unavailable(error);
      });
    if (!page) throw new RolecallError('not_found', `There is no organization ${quote(organizationId)}.`);
    return { data: page.members, nextCursor: page.next === null ? null : encodeCursor(scope, page.next) };
  }

  // eslint-disable-next-line @typescript-eslint/require-await -- bad input must reject, as in the other use cases
  async getPolicy(input: unknown = {}): Promise<GetPolicyResponse> {
    parseGetPolicy(input);
    const { version, permissions, platformPermissions, platformRoles, orgRoles } = this.policy();
    return {
      version,
      permissions,
      platformPermissions,
      platformRoles: [...platformRoles.values()].map(summarize),
      orgRoles: [...orgRoles.values()].map(summarize),
    };
  }
}
