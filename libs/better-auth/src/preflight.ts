import { getCurrentAdapter } from '@better-auth/core/context';
import { refusal } from './errors.js';
import { hasOtherMembers } from './member.ledger.js';
import type { RolecallApi } from './rolecall.api.js';
import { parseRoles } from './roles.js';
import { ALL_ROWS, idOf, type Adapter, type Row } from './writes.js';

/**
 * Asks what the ledger will ask, before a request has done what no rollback undoes. It can only refuse: the ledger has
 * the last word. It takes no lock, since the hooks that follow may need the same rows on another connection.
 */
export class Preflight {
  constructor(
    private readonly adapter: Adapter,
    private readonly api: RolecallApi,
  ) {}

  /** Inside an application's transaction, Rolecall cannot see the earlier writes, and only their sum is judged. */
  async applies(): Promise<boolean> {
    return (await getCurrentAdapter(this.adapter)) === this.adapter;
  }

  async acceptance(invitation: Row, userId: string): Promise<void> {
    const actorId = idOf(invitation.inviterId);
    if (actorId === undefined) throw refusal('unknown_user');
    const organizationId = idOf(invitation.organizationId) ?? '';
    const rows = await this.members({ organizationId, userId });
    const roles = parseRoles([...rows, invitation].map(({ role }) => role));
    await this.api.requireAllowed({
      actorId,
      organizationId,
      targetUserId: rows.length > 0 ? userId : undefined,
      roles,
    });
  }

  async removal(member: Row, actorId: string | undefined): Promise<void> {
    const [organizationId, userId] = [idOf(member.organizationId) ?? '', idOf(member.userId) ?? ''];
    const kept = (await this.members({ organizationId, userId })).filter(({ id }) => idOf(id) !== idOf(member.id));
    const roles = parseRoles(kept.map(({ role }) => role));
    await this.api.requireAllowed({ actorId, organizationId, targetUserId: userId, roles });
  }

  async deletion(userId: string): Promise<void> {
    const rows = await this.members({ userId });
    // By the stored id, which the database may spell otherwise than the caller did.
    const memberships = new Map(rows.map((row) => [idOf(row.organizationId) ?? '', idOf(row.userId) ?? '']));
    for (const [organizationId, targetUserId] of memberships) {
      if (await hasOtherMembers(this.adapter, organizationId, [targetUserId])) {
        await this.api.requireAllowed({ actorId: undefined, organizationId, targetUserId, roles: [] });
      }
    }
  }

  /** For a change that a hook may yet rewrite, only an outage is known beforehand. */
  async availability(organizationId: string): Promise<void> {
    await this.api.decide({ actorId: undefined, organizationId, targetUserId: undefined, roles: [] });
  }

  private members(match: Record<string, string>): Promise<Row[]> {
    const where = Object.entries(match).map(([field, value]) => ({ field, value }));
    return this.adapter.findMany<Row>({ model: 'member', where, limit: ALL_ROWS });
  }
}
