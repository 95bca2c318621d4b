import type { StampedCache } from '#cache';
import { RolecallError } from '#operations';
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
import { Filters } from './filters.js';
import { permissionsIn, permissionsOn } from './held-permissions.js';
import { Lists, PLAIN_CHECK } from './lists/index.js';
import type {
  BatchCheckResponse,
  CheckResponse,
  FilterResponse,
  GetPermissionsResponse,
  GetPolicyResponse,
  ListedOrganization,
  ListedResource,
  ListedUser,
  Member,
  Page,
  RoleSummary,
} from './messages.js';
import {
  parseBatchCheck,
  parseCheck,
  parseCheckRoleChange,
  parseFilter,
  parseGetPermissions,
  parseGetPolicy,
  parseListMembers,
  parseListOrganizations,
  parseListResources,
  parseListResourceUsers,
} from './request-parser.js';
import { inOrganization, ResourceTypes } from './resource-types.js';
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
  private readonly filters: Filters;

  constructor(
    private readonly policy: () => Policy,
    cache: StampedCache<CachedFacts>,
    reader: FactsReader,
    store: Store,
  ) {
    this.checker = new Checker(cache, new ResourceTypes(reader));
    this.roleChanges = new RoleChangeChecker(reader, store);
    this.lists = new Lists(policy, reader);
    this.filters = new Filters(this.checker, this.lists, reader);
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

  async getPermissions(input: unknown, connection?: Connection): Promise<GetPermissionsResponse> {
    const { userId, organizationId, resourceType: type, resourceId: id, consistency } = parseGetPermissions(input);
    const isMapped = type !== undefined && this.checker.types.require(type, 'resourceType') !== undefined;
    if (!isMapped && id !== undefined && id !== (organizationId ?? id)) {
      throw new RolecallError('invalid_request', 'resourceId and organizationId name different organizations.');
    }
    const subject =
      isMapped && id !== undefined
        ? { userId, resource: { type, id } }
        : { userId, organizationId: id ?? organizationId };
    const { value, stale } = await this.checker.factsOf(subject, consistency === 'strong');
    const held = isMapped
      ? await new Effort(connection).run(
          permissionsOn(this.policy(), inOrganization(value.of(subject), organizationId)),
        )
      : permissionsIn(value.under(this.policy()));
    return stale ? { ...held, stale } : held;
  }

  async listOrganizations(input: unknown, connection?: Connection): Promise<Page<ListedOrganization>> {
    const request = parseListOrganizations(input);
    return this.inquire(request, connection, (inquiry) => this.lists.organizations(request, PLAIN_CHECK, inquiry));
  }

  async listMembers(input: unknown, connection?: Connection): Promise<Page<Member>> {
    const request = parseListMembers(input);
    return this.inquire(request, connection, (inquiry) => this.lists.members(request, PLAIN_CHECK, inquiry));
  }

  async listResources(input: unknown, connection?: Connection): Promise<Page<ListedResource>> {
    const request = parseListResources(input);
    const { userId, permission, resourceType } = request;
    const question = {
      userId,
      resource: this.checker.types.require(resourceType, 'resourceType'),
      asked: { permission },
    };
    return this.inquire(request, connection, (inquiry) =>
      this.lists.resources(question, request, PLAIN_CHECK, inquiry),
    );
  }

  async listResourceUsers(input: unknown, connection?: Connection): Promise<Page<ListedUser>> {
    const request = parseListResourceUsers(input);
    this.checker.types.require(request.type, 'type');
    return this.inquire(request, connection, (inquiry) => this.lists.resourceUsers(request, PLAIN_CHECK, inquiry));
  }

  async filter(input: unknown, connection?: Connection): Promise<FilterResponse> {
    const request = parseFilter(input);
    return this.inquire(request, connection, (inquiry) => this.filters.filter(this.policy(), request, inquiry));
  }

  // eslint-disable-next-line @typescript-eslint/require-await -- bad input must reject, as in the other use cases
  async getPolicy(input: unknown = {}): Promise<GetPolicyResponse> {
    parseGetPolicy(input);
    const { version, permissions, platformPermissions, platformRoles, orgRoles, resources } = this.policy();
    const types = [...resources.values()].map(({ name: type, inherit, guests, roles }) => {
      return { type, inherit, guests, roles: [...roles.values()].map(summarize) };
    });
    return {
      version,
      permissions,
      platformPermissions,
      platformRoles: [...platformRoles.values()].map(summarize),
      orgRoles: [...orgRoles.values()].map(summarize),
      ...(types.length > 0 && { resources: types }),
    };
  }

  private inquire<Answer>(
    { permission }: { readonly permission?: string },
    connection: Connection | undefined,
    work: (inquiry: Inquiry) => Promise<Answer>,
  ): Promise<Answer> {
    if (permission !== undefined) requireDeclared(this.policy(), permission);
    return Inquiry.answer({ boundMs: this.checker.lease.boundMs, connection }, work);
  }
}
