import type { Where } from 'better-auth';
import { actorOf } from './actor.js';
import { currentEndpoint, INVITE_PATH, type Endpoint } from './endpoint.js';
import type { RolecallApi } from './rolecall.api.js';
import { parseRoles, withCleanRole } from './roles.js';
import { ALL_ROWS, idOf, onlyId, type Adapter, type ModelNamer, type Row, type Write } from './writes.js';

/** What a request to invite someone has done so far. */
interface Inviting {
  /** The pending invitations as Better Auth first read them. It builds a resend's e-mail and answer from these objects. */
  read?: Row[];
  /** The cancellation that waits for its replacement. */
  held?: { row: Row; write: Write } | undefined;
  offered?: boolean;
}

/**
 * Judges the role that an invitation offers. This needs no lock: an invitation holds no role, and is judged again when
 * it is accepted.
 */
export class InvitationGuard {
  private readonly requests = new WeakMap<Endpoint, Inviting>();

  constructor(
    private readonly api: RolecallApi,
    private readonly nameOf: ModelNamer,
  ) {}

  async apply(adapter: Adapter, write: Write): Promise<unknown> {
    const request = this.inviting();
    if (offersRole(write)) return this.offer(adapter, write, request);
    const row = request && earlierInvitation(request, write);
    if (!row || request.offered || request.held || !cancelsForReinvite(write)) return write.run(adapter);
    // Better Auth cancels the old invitation before its own last checks, the application's hook and Rolecall's answer.
    request.held = { row, write };
    return { ...row, ...write.data };
  }

  /** The adapter's `findMany`, to which a held cancellation has already happened, as `invitationLimit` expects. */
  reader(adapter: Adapter): Adapter['findMany'] {
    return async <Result>(input: Parameters<Adapter['findMany']>[0]): Promise<Result[]> => {
      const { model, where = [] } = input;
      const request = this.nameOf(model) === 'invitation' && where.some(isPending) ? this.inviting() : undefined;
      if (!request) return adapter.findMany<Result>(input);
      const value = idOf(request.held?.row.id);
      const others: Where[] = value === undefined ? [] : [{ field: 'id', operator: 'ne', value }];
      const rows = await adapter.findMany<Result>({ ...input, where: [...where, ...others] });
      request.read ??= rows as Row[];
      return rows;
    };
  }

  private async offer(adapter: Adapter, write: Write, request: Inviting | undefined): Promise<unknown> {
    const { model, kind, where, data } = write;
    const actorId = await actorOf(adapter, write);
    const rows = kind === 'create' ? [{}] : await adapter.findMany<Row>({ model, where, limit: ALL_ROWS });
    // Accepting rests on the inviter's authority, so one whom a hook names in the caller's place must have it too.
    const actors = actorId === undefined ? [undefined] : new Set([actorId, idOf(data.inviterId) ?? actorId]);
    for (const row of rows) {
      const { organizationId, role }: Row = { ...row, ...data };
      const change = { organizationId: idOf(organizationId) ?? '', targetUserId: undefined, roles: parseRoles(role) };
      for (const id of actors) await this.api.requireAllowed({ ...change, actorId: id });
    }
    const values = withCleanRole(data);
    if (!request || request.offered || !isRequested(request, write)) return write.run(adapter, values);

    const { held } = request;
    Object.assign(request, { held: undefined, offered: true });
    if (held) {
      return adapter.transaction(async (trx) => {
        await held.write.run(trx as Adapter);
        return write.run(trx as Adapter, values);
      });
    }
    if (kind === 'create') return write.run(adapter, values);

    // Whoever resends has just been judged, and becomes the inviter. The first one may have left or lost the right.
    const inviter = { inviterId: data.inviterId ?? actorId };
    const result = await write.run(adapter, { ...values, ...inviter });
    Object.assign(earlierInvitation(request, write) ?? {}, inviter);
    return result;
  }

  private inviting(): Inviting | undefined {
    const endpoint = currentEndpoint();
    if (endpoint?.path !== INVITE_PATH || !endpoint.context.orgOptions) return undefined;
    const request = this.requests.get(endpoint) ?? {};
    this.requests.set(endpoint, request);
    return request;
  }
}

const earlierInvitation = ({ read }: Inviting, { where }: Write): Row | undefined =>
  read?.find(({ id }) => idOf(id) === onlyId(where));

/** Tells the invitation that the caller asked for from any other that the application's hook writes meanwhile. */
function isRequested(request: Inviting, write: Write): boolean {
  const { kind, data } = write;
  if (kind !== 'create') return Boolean(currentEndpoint()?.body?.resend && earlierInvitation(request, write));
  const old = request.held?.row;
  // Only Better Auth passes `teamIds`, which is no column. It marks the invitation even if a hook has readdressed it.
  return 'teamIds' in data || (old?.email === data.email && idOf(old?.organizationId) === idOf(data.organizationId));
}

/** A resend moves `expiresAt`. */
const offersRole = ({ kind, fields }: Write): boolean =>
  kind !== 'delete' && fields.some((field) => /^(role|expiresAt|organizationId)$/.test(field));

const cancelsForReinvite = ({ data }: Write): boolean =>
  data.status === 'canceled' && Boolean(currentEndpoint()?.context.orgOptions?.cancelPendingInvitationsOnReInvite);

const isPending = ({ field, operator = 'eq', value }: Where): boolean =>
  field === 'status' && operator === 'eq' && value === 'pending';
