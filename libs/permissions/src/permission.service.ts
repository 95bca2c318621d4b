import type { StampedCache } from '#cache';
import type { Policy, Role, RoleChangeDecision } from '#policy';
import type { Store } from '#store';
import { Evaluator } from './authzen/evaluator.js';
import { Searcher } from './authzen/searcher.js';
import { checkBatch } from './batch.js';
import type { CachedFacts } from './cached-facts.js';
import { Checker } from './checker.js';
import { Effort, type Connection } from './effort/effort.js';
import { Inquiry } from './effort/inquiry.js';
import type { FactsReader } from './facts.reader.js';
import { Lists, PLAIN_CHECK } from './lists/index.js';
import type {
  BatchCheckResponse,
  CheckResponse,
  GetPermissionsResponse,
  GetPolicyResponse,
  ListedOrganization,
  Member,
  Page,
  RoleSummary,
} from './messages.js';
import {
  parseBatchCheck,
  parseCheck,
  parseCheckRoleChange,
  parseGetPermissions,
  parseGetPolicy,
  parseListMembers,
  parseListOrganizations,
} from './request-parser.js';
import { RoleChangeChecker } from './role-change.checker.js';
import { requireDeclared } from './undeclared.js';

const orNull = (id: string | undefined): string | null => id ?? null;

function summarize({ name, permissions, conditionalPermissions, assigns }: Role): RoleSummary {
  return { name, permissions, conditionalPermissions, assigns };
}

/** The use cases. Each takes a caller's raw input, validates it, and rejects with a `RolecallError`. */
export class PermissionService {
  /** The same questions in AuthZEN's terms. */
  readonly evaluator: Evaluator;
  readonly searcher: Searcher;
  private readonly checker: Checker;
  private readonly roleChanges: RoleChangeChecker;
  private readonly lists: Lists;

  constructor(
    private readonly policy: () => Policy,
    cache: StampedCache<CachedFacts>,
    reader: FactsReader,
    store: Store,
  ) {
    this.checker = new Checker(cache);
    this.roleChanges = new RoleChangeChecker(reader, store);
    this.lists = new Lists(policy, reader);
    this.evaluator = new Evaluator(policy, this.checker);
    this.searcher = new Searcher(policy, this.checker, this.lists);
  }

  async check(input: unknown): Promise<CheckResponse> {
    return this.checkNow(input);
  }

  /** For transports: a memory hit is answered with no promise, and bad input is thrown at once. */
  checkNow(input: unknown): CheckResponse | Promise<CheckResponse> {
    const request = parseCheck(input);
    return this.checker.check(this.policy(), request, request.consistency === 'strong');
  }

  async canApproveLeaveFor(approverId: string, employeeId: string, organizationId: string): Promise<boolean> {
    // A missing id must be an error here: without a target, the rule about whose leave it is would not apply.
    const ids = { userId: approverId, targetUserId: orNull(employeeId), organizationId: orNull(organizationId) };
    return (await this.check({ ...ids, permission: 'leave:approve' })).allowed;
  }

  /** An outage fails the whole batch, so that no caller can take it for a denial. */
  async batchCheck(input: unknown, connection?: Connection): Promise<BatchCheckResponse> {
    const { checks, consistency } = parseBatchCheck(input);
    const options = { read: parseCheck, strong: consistency === 'strong', effort: new Effort(connection) };
    return { results: await checkBatch(this.checker, this.policy(), checks, options) };
  }

  async checkRoleChange(input: unknown): Promise<RoleChangeDecision> {
    return this.roleChanges.check(this.policy(), parseCheckRoleChange(input));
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

  async listOrganizations(input: unknown, connection?: Connection): Promise<Page<ListedOrganization>> {
    const request = parseListOrganizations(input);
    if (request.permission !== undefined) requireDeclared(this.policy(), request.permission);
    const { boundMs } = this.checker.lease;
    return Inquiry.answer({ boundMs, connection }, (inquiry) =>
      this.lists.organizations(request, PLAIN_CHECK, inquiry),
    );
  }

  async listMembers(input: unknown, connection?: Connection): Promise<Page<Member>> {
    const request = parseListMembers(input);
    if (request.permission !== undefined) requireDeclared(this.policy(), request.permission);
    const { boundMs } = this.checker.lease;
    return Inquiry.answer({ boundMs, connection }, (inquiry) => this.lists.members(request, PLAIN_CHECK, inquiry));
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
