import { AdminClient } from './admin.client.js';
import { Batcher } from './batcher.js';
import { isBadInput } from './errors.js';
import type * as Api from './messages/index.js';
import type { PermissionName } from './names.js';
import { settingsOf, type RolecallOptions } from './options.js';
import { itemsOf } from './pages.js';
import { Filter } from './sql/filter.js';
import { whereAmong, type PrismaIdType, type PrismaWhere, type PrismaWhereOptions } from './sql/prisma-where.js';
import { TokenClient } from './token.client.js';
import { escaped, LIMITS } from './transport/encode.js';
import * as shapes from './transport/shapes.js';
import { Transport } from './transport/transport.js';

/** Make one and share it: it holds the connections, and batches the checks of all its callers. */
export class RolecallClient<Permission extends string = PermissionName> {
  readonly admin: AdminClient<Permission>;
  readonly tokens: TokenClient;
  readonly #transport: Transport;
  readonly #bounded: Batcher;
  // A batch is as slow as its slowest check and fails as one, so checks that must read Postgres travel apart.
  readonly #strong: Batcher;
  readonly #mapped = new Set<string>();

  constructor(options: RolecallOptions) {
    this.#transport = new Transport(settingsOf(options));
    this.#bounded = new Batcher(this.#transport);
    this.#strong = new Batcher(this.#transport);
    this.admin = new AdminClient(this.#transport);
    this.tokens = new TokenClient(this.#transport);
  }

  /** False is always a denial: an outage rejects with `RolecallUnavailableError`. */
  async can(request: Api.CheckRequest<Permission>): Promise<boolean> {
    return (await this.#batcherFor(request).add(request)).allowed;
  }

  check(request: Api.CheckRequest<Permission>): Promise<Api.CheckResponse> {
    return this.#batcherFor(request).add(request);
  }

  /** Exactly one request, in which a bad item is a result and not a rejection. */
  async batchCheck(request: Api.BatchCheckRequest<Permission>): Promise<Api.BatchCheckResponse> {
    return this.#transport.ask('/v1/check/batch', request, shapes.batchOf(request.checks.length));
  }

  checkRoleChange(request: Api.CheckRoleChangeRequest): Promise<Api.CheckRoleChangeResponse> {
    return this.#transport.ask('/v1/check/role-change', request, shapes.isDecision);
  }

  async getPermissions(request: Api.GetPermissionsRequest): Promise<Api.GetPermissionsResponse<Permission>> {
    const { userId, ...query } = request;
    return this.#transport.get(`/v1/users/${escaped('userId', userId)}/permissions`, query, shapes.isPermissionSet);
  }

  async listMembers(request: Api.ListMembersRequest<Permission>): Promise<Api.Page<Api.Member>> {
    const { organizationId, ...query } = request;
    const path = `/v1/organizations/${escaped('organizationId', organizationId)}/members`;
    return this.#transport.get(path, query, shapes.pageOf(shapes.isMember));
  }

  members(request: Api.ListMembersRequest<Permission>): AsyncGenerator<Api.Member, void> {
    return itemsOf(request, (page) => this.listMembers(page));
  }

  async listOrganizations(
    request: Api.ListOrganizationsRequest<Permission>,
  ): Promise<Api.Page<Api.ListedOrganization>> {
    const { userId, ...query } = request;
    const path = `/v1/users/${escaped('userId', userId)}/organizations`;
    return this.#transport.get(path, query, shapes.pageOf(shapes.isOrganization));
  }

  organizations(request: Api.ListOrganizationsRequest<Permission>): AsyncGenerator<Api.ListedOrganization, void> {
    return itemsOf(request, (page) => this.listOrganizations(page));
  }

  async listResources(request: Api.ListResourcesRequest<Permission>): Promise<Api.Page<Api.ListedResource>> {
    const { userId, ...query } = request;
    const path = `/v1/users/${escaped('userId', userId)}/resources`;
    return this.#transport.get(path, query, shapes.pageOf(shapes.isResource));
  }

  resources(request: Api.ListResourcesRequest<Permission>): AsyncGenerator<Api.ListedResource, void> {
    return itemsOf(request, (page) => this.listResources(page));
  }

  async listResourceUsers(request: Api.ListResourceUsersRequest<Permission>): Promise<Api.Page<Api.ListedUser>> {
    const { type, id, ...query } = request;
    const path = `/v1/resources/${escaped('type', type)}/${escaped('id', id)}/users`;
    return this.#transport.get(path, query, shapes.pageOf(shapes.isUser));
  }

  resourceUsers(request: Api.ListResourceUsersRequest<Permission>): AsyncGenerator<Api.ListedUser, void> {
    return itemsOf(request, (page) => this.listResourceUsers(page));
  }

  /** For one query, now: a filter that is kept misses what is revoked later. */
  async filter(request: Api.FilterRequest<Permission>): Promise<Filter> {
    return new Filter(await this.#transport.ask('/v1/filter', request, shapes.isFilter));
  }

  /** Lists the ids, because Prisma's `where` takes no SQL. Past `maxIds`, it rejects with the code `too_large`. */
  prismaWhere<Field extends string = 'id', Type extends PrismaIdType = 'String'>(
    request: Omit<Api.ListResourcesRequest<Permission>, keyof Api.PageRequest>,
    options: PrismaWhereOptions<Field, Type> = {},
  ): Promise<PrismaWhere<NoInfer<Field>, NoInfer<Type>>> {
    return whereAmong(this.resources({ ...request, limit: LIMITS.pageSize, cursor: undefined }), options);
  }

  /** Whether the source mapping has this type of resource. A yes is remembered. */
  async isMapped(resourceType: string): Promise<boolean> {
    if (this.#mapped.has(resourceType)) return true;
    // The route below takes this name too, but a check does not look it up.
    if (resourceType === 'organization') return false;
    try {
      // The ids need not exist: only the type can make this request a bad one.
      await this.#transport.get('/v1/users/-/permissions', { resourceType, resourceId: '-' }, shapes.isPermissionSet);
    } catch (error) {
      if (isBadInput(error)) return false;
      throw error;
    }
    this.#mapped.add(resourceType);
    return true;
  }

  getPolicy(): Promise<Api.GetPolicyResponse<Permission>> {
    return this.#transport.get('/v1/policy', {}, shapes.isPolicy);
  }

  getStatus(): Promise<Api.Status> {
    return this.#transport.get('/v1/status', {}, shapes.isStatus);
  }

  /** Lets the calls under way finish, then closes the connections. Idle ones never keep a process alive. */
  close(): Promise<void> {
    this.#bounded.flush();
    this.#strong.flush();
    return this.#transport.close();
  }

  #batcherFor(request: Api.CheckRequest<Permission> | undefined): Batcher {
    return request?.consistency === 'strong' ? this.#strong : this.#bounded;
  }
}
