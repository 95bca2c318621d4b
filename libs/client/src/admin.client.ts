import { RolecallError } from './errors.js';
import type * as Api from './messages/index.js';
import type { PermissionName } from './names.js';
import { itemsOf } from './pages.js';
import { escaped, toJson } from './transport/encode.js';
import { isAuditEntry, isGrant, isInvalidation, isRole, pageOf } from './transport/shapes.js';
import type { Call, Transport } from './transport/transport.js';

const ROLES = '/v1/admin/roles';
const GRANTS = '/v1/admin/grants';
const MAY_BE_MADE = 'The change may have been made: read it back before you repeat it.';

const at = (list: string, id: string): string => `${list}/${escaped('id', id)}`;

function headersOf({ actor }: Api.WriteOptions = {}): Record<string, string> {
  if (actor === undefined) return {};
  if (typeof actor !== 'string' || /\p{Cc}/u.test(actor)) {
    throw new RolecallError('invalid_request', 'actor must be a string without control characters.');
  }
  // Node writes a header as Latin-1, and the server reads its bytes as UTF-8.
  return { 'x-rolecall-actor': Buffer.from(actor).toString('latin1') };
}

/** The routes that need a key with scope `admin`. */
export class AdminClient<Permission extends string = PermissionName> {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  async createRole(role: Api.NewRole<Permission>, options?: Api.WriteOptions): Promise<Api.Role> {
    return this.#change({ method: 'POST', path: ROLES, body: toJson(role), shape: isRole }, options);
  }

  async getRole(id: string): Promise<Api.Role> {
    return this.#transport.get(at(ROLES, id), {}, isRole);
  }

  async updateRole(id: string, edit: Api.RoleEdit<Permission>, options?: Api.WriteOptions): Promise<Api.Role> {
    return this.#change({ method: 'PATCH', path: at(ROLES, id), body: toJson(edit), shape: isRole }, options);
  }

  async deleteRole(id: string, options?: Api.WriteOptions): Promise<Api.Role> {
    return this.#change({ method: 'DELETE', path: at(ROLES, id), shape: isRole }, options);
  }

  listRoles(request: Api.ListRolesRequest = {}): Promise<Api.Page<Api.Role>> {
    return this.#transport.get(ROLES, request, pageOf(isRole));
  }

  roles(request: Api.ListRolesRequest = {}): AsyncGenerator<Api.Role, void> {
    return itemsOf(request, (page) => this.listRoles(page));
  }

  async createGrant(grant: Api.NewGrant, options?: Api.WriteOptions): Promise<Api.Grant> {
    return this.#change({ method: 'POST', path: GRANTS, body: toJson(grant), shape: isGrant }, options);
  }

  async getGrant(id: string): Promise<Api.Grant> {
    return this.#transport.get(at(GRANTS, id), {}, isGrant);
  }

  async revokeGrant(id: string, options?: Api.WriteOptions): Promise<Api.Grant> {
    return this.#change({ method: 'DELETE', path: at(GRANTS, id), shape: isGrant }, options);
  }

  listGrants(request: Api.ListGrantsRequest = {}): Promise<Api.Page<Api.Grant>> {
    return this.#transport.get(GRANTS, request, pageOf(isGrant));
  }

  grants(request: Api.ListGrantsRequest = {}): AsyncGenerator<Api.Grant, void> {
    return itemsOf(request, (page) => this.listGrants(page));
  }

  listAuditLogs(request: Api.ListAuditLogsRequest = {}): Promise<Api.Page<Api.AuditEntry>> {
    return this.#transport.get('/v1/admin/audit-logs', request, pageOf(isAuditEntry));
  }

  auditLogs(request: Api.ListAuditLogsRequest = {}): AsyncGenerator<Api.AuditEntry, void> {
    return itemsOf(request, (page) => this.listAuditLogs(page));
  }

  /** Forgetting twice does no harm, so this is the one write that is retried. */
  async invalidate(request: Api.InvalidateRequest, options?: Api.WriteOptions): Promise<Api.InvalidateResponse> {
    const message = { path: '/v1/admin/invalidate', body: toJson(request), headers: headersOf(options) };
    return this.#transport.send({ ...message, method: 'POST', shape: isInvalidation });
  }

  #change<Answer>(call: Call, options: Api.WriteOptions | undefined): Promise<Answer> {
    return this.#transport.send({ ...call, headers: headersOf(options), once: MAY_BE_MADE });
  }
}
