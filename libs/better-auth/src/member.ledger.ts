import type { Where } from 'better-auth';
import { actorOf, isCreatingOrganization } from './actor.js';
import { conflict, invalid } from './errors.js';
import { lockOrganization } from './organization.lock.js';
import type { RolecallApi } from './rolecall.api.js';
import { parseRoles, withCleanRole } from './roles.js';
import { ALL_ROWS, idOf, type Adapter, type Row, type Write } from './writes.js';

const MAX_CHANGES = 1000;

interface Touched {
  /** Whether the user was a member before the transaction. */
  readonly existed: boolean;
  readonly actors: Set<string>;
  /** Whether the user's account is gone. Without a foreign key, their member rows outlive it. */
  deleted: boolean;
}

export function changesMembers({ model, kind, fields }: Write): boolean {
  if (model === 'user') return kind === 'delete';
  return (
    model === 'member' && (kind !== 'update' || fields.some((field) => /^(role|userId|organizationId)$/.test(field)))
  );
}

export async function hasOtherMembers(adapter: Adapter, organizationId: string, userIds: string[]): Promise<boolean> {
  const where: Where[] = [
    { field: 'organizationId', value: organizationId },
    { field: 'userId', operator: 'not_in', value: userIds },
  ];
  return (await adapter.findMany({ model: 'member', where, limit: 1 })).length > 0;
}

/**
 * The memberships that one transaction touches. Each organization is locked before the write and judged before the
 * commit. Rolecall reads what is committed, which the lock holds still, and is told what the rows have become.
 */
export class MemberLedger {
  private readonly organizations = new Map<string, Map<string, Touched>>();
  private failure: Error | undefined;
  private judged = false;

  constructor(
    private readonly trx: Adapter,
    private readonly api: RolecallApi,
  ) {}

  async apply(write: Write): Promise<unknown> {
    const { trx } = this;
    this.judged = false;
    const rows = await this.lockRows(write);
    const actorId = write.model === 'member' ? await actorOf(trx, write) : undefined;
    for (const row of rows) this.touch(row, true, actorId).deleted ||= write.model === 'user';
    const founder = await this.addsFounder(write);
    const result = await write.run(trx, withCleanRole(write.data));
    try {
      if (!founder) for (const row of await this.storedRows(write, rows, result)) await this.touchWritten(row, actorId);
    } catch (error) {
      this.failure = error as Error;
      throw error;
    }
    // Rows that came to match after they were read are written and not judged, so the commit must not happen.
    if (write.model === 'member' && typeof result === 'number' && result > rows.length) this.failure = conflict();
    return result;
  }

  /** Throws unless the policy allows all that was written. */
  async judge(): Promise<void> {
    if (this.failure) throw this.failure;
    if (this.judged) return;
    for (const [organizationId, touched] of this.organizations) {
      if (touched.size === 0) continue;
      // A deleted organization needs no owner.
      if (await this.trx.findOne({ model: 'organization', where: [{ field: 'id', value: organizationId }] })) {
        await this.judgeOrganization(organizationId, touched);
      }
    }
    this.judged = true;
  }

  private async judgeOrganization(organizationId: string, touched: ReadonlyMap<string, Touched>): Promise<void> {
    if (touched.size > MAX_CHANGES) {
      throw invalid(`One transaction may change at most ${MAX_CHANGES} members of an organization.`);
    }
    // Where the last members delete their accounts, nobody is left without an owner.
    const onlyDeletions = [...touched.values()].every(({ deleted, actors }) => deleted && actors.size === 0);
    if (onlyDeletions && !(await hasOtherMembers(this.trx, organizationId, [...touched.keys()]))) return;

    const rows = await this.members([
      { field: 'organizationId', value: organizationId },
      { field: 'userId', operator: 'in', value: [...touched.keys()] },
    ]);
    const changes = [...touched]
      .map(([userId, { existed, actors, deleted }]) => {
        const own = deleted ? [] : rows.filter((row) => idOf(row.userId) === userId);
        const roles = parseRoles(own.map(({ role }) => role));
        return { userId, roles, existed, actors };
      })
      .filter(({ existed, roles }) => existed || roles.length > 0);

    // Every question covers `holders` for all the changes, so one is enough where nobody's authority is in doubt.
    const questions = changes.flatMap((change) => [...change.actors].map((actorId) => ({ change, actorId })));
    const asked =
      questions.length > 0 ? questions : changes.slice(0, 1).map((change) => ({ change, actorId: undefined }));
    for (const { change, actorId } of asked) {
      await this.api.requireAllowed({
        actorId,
        organizationId,
        targetUserId: change.existed ? change.userId : undefined,
        roles: change.roles,
        alongside: changes.filter((other) => other !== change).map(({ userId, roles }) => ({ userId, roles })),
      });
    }
  }

  /** The member rows that the write will change, read with their organizations locked. */
  private async lockRows(write: Write): Promise<Row[]> {
    for (;;) {
      const rows = await this.affectedRows(write);
      const ids = [...rows, ...written(write, rows)].flatMap((row) => idOf(row.organizationId) ?? []);
      // One order for everyone, or two writes that span organizations could deadlock.
      const unlocked = [...new Set(ids)].filter((id) => !this.organizations.has(id)).sort();
      if (unlocked.length === 0) return rows;
      for (const id of unlocked) await this.lock(id);
    }
  }

  private async affectedRows({ model, kind, where, data }: Write): Promise<Row[]> {
    if (kind === 'create') {
      // Better Auth's schema lets a user have several rows in one organization.
      return this.members(['organizationId', 'userId'].map((field) => ({ field, value: idOf(data[field]) ?? '' })));
    }
    if (model === 'member') return this.members(where);
    const users = await this.trx.findMany<Row>({ model, where, limit: ALL_ROWS });
    const value = users.flatMap(({ id }) => idOf(id) ?? []);
    return value.length > 0 ? this.members([{ field: 'userId', operator: 'in', value }]) : [];
  }

  /** Better Auth has committed the organization by now, so refusing its first member would leave it with no owner. */
  private async addsFounder({ kind, data }: Write): Promise<boolean> {
    if (kind !== 'create' || !isCreatingOrganization()) return false;
    const where = [{ field: 'organizationId', value: idOf(data.organizationId) ?? '' }];
    return (await this.trx.count({ model: 'member', where })) === 0;
  }

  /** Read back, because the database may spell an id otherwise than the caller did. */
  private async storedRows({ kind, data }: Write, before: readonly Row[], result: unknown): Promise<Row[]> {
    if (kind === 'create') return [{ ...data, ...(result as Row) }];
    if (kind === 'delete' || before.length === 0) return [];
    return this.members([
      { field: 'id', operator: 'in', value: [...before, data].flatMap(({ id }) => idOf(id) ?? []) },
    ]);
  }

  private members(where: Where[]): Promise<Row[]> {
    return this.trx.findMany<Row>({ model: 'member', where, limit: ALL_ROWS });
  }

  private async touchWritten(row: Row, actorId: string | undefined): Promise<void> {
    await this.lock(idOf(row.organizationId) ?? '');
    this.touch(row, false, actorId).deleted = false;
  }

  private async lock(id: string): Promise<void> {
    if (this.organizations.has(id)) return;
    await lockOrganization(this.trx, id);
    if (!this.organizations.has(id)) this.organizations.set(id, new Map());
  }

  private touch(row: Row, existed: boolean, actorId: string | undefined): Touched {
    const userId = idOf(row.userId);
    const members = this.organizations.get(idOf(row.organizationId) ?? '');
    if (userId === undefined || !members) throw invalid('A member needs a userId and an organizationId.');
    const touched = members.get(userId) ?? { existed, actors: new Set(), deleted: false };
    if (actorId !== undefined) touched.actors.add(actorId);
    members.set(userId, touched);
    return touched;
  }
}

function written({ kind, data }: Write, rows: readonly Row[]): Row[] {
  if (kind === 'create') return [data];
  return kind === 'update' ? rows.map((row) => ({ ...row, ...data })) : [];
}
