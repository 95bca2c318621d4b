import type { AuthContext, Where } from 'better-auth';
import { EVERYTHING, type ChangeEvent } from './events.js';
import { idOf, type Adapter, type Row, type Write } from './writes.js';

const MAX_ROWS = 1000;

/** The models that Rolecall reads, with the fields that it does not. A source mapping may name any other field. */
export type ObservedModels = ReadonlyMap<string, readonly string[]>;

const MODELS: ObservedModels = new Map([
  ['user', ['name', 'image', 'createdAt', 'updatedAt']],
  ['organization', ['name', 'slug', 'logo', 'createdAt', 'updatedAt']],
  ['member', ['updatedAt']],
  ['organizationRole', ['updatedAt']],
]);
const WITH_TEAMS: ObservedModels = new Map([
  ...MODELS,
  ['team', ['memberCount', 'updatedAt']],
  ['teamMember', ['membershipKey']],
]);

/** Where Better Auth's teams are off, another plugin may have a model of their name. */
export function observedModels({ tables: { team, teamMember } }: AuthContext, wantsTeams: boolean): ObservedModels {
  return wantsTeams && team && teamMember?.fields.teamId && teamMember.fields.userId ? WITH_TEAMS : MODELS;
}

/** Performs the write, and reports the events that it calls for. */
export async function runObserved(
  adapter: Adapter,
  write: Write,
  models: ObservedModels,
  report: (events: ChangeEvent[]) => Promise<void>,
): Promise<unknown> {
  const { kind, model, where } = write;
  const ignored = models.get(model);
  if (!ignored || (kind === 'update' && write.fields.every((field) => ignored.includes(field)))) {
    return write.run(adapter);
  }
  // A delete returns no rows, and an update does not return the keys that it replaced.
  const before = kind === 'create' ? [] : await adapter.findMany<Row>({ model, where, limit: MAX_ROWS + 1 });
  const seated = model === 'team' && before.length <= MAX_ROWS ? await eventsForMembersOf(adapter, before) : [];
  const result = await write.run(adapter);
  const unseen = before.length > MAX_ROWS || (typeof result === 'number' && result > before.length);
  await report(unseen ? [covering(write)] : [...eventsOf(write, before, result), ...seated]);
  return result;
}

/**
 * A team that serves as a group gives roles on other resources, in any organization, which its own event does not reach.
 * A mapping may join its row, and its deletion may take its members with it by a foreign key.
 */
async function eventsForMembersOf(adapter: Adapter, teams: readonly Row[]): Promise<ChangeEvent[]> {
  if (teams.length === 0) return [];
  const where: Where[] = [{ field: 'teamId', operator: 'in', value: teams.flatMap(({ id }) => idOf(id) ?? []) }];
  const members = await adapter.findMany<Row>({ model: 'teamMember', where, limit: MAX_ROWS + 1 });
  return members.length > MAX_ROWS ? [EVERYTHING] : members.map(({ userId }) => userChanged(userId));
}

function eventsOf({ kind, model, data }: Write, before: readonly Row[], result: unknown): ChangeEvent[] {
  const returned = typeof result === 'object' && result !== null ? [result as Row] : [];
  if (kind === 'create') return eventsAbout(model, { ...data, ...returned[0] }, 'memberAdded');
  if (kind === 'delete') return [...before, ...returned].flatMap((row) => eventsAbout(model, row, 'memberRemoved'));
  if (result === 0) return [];

  return (before.length > 0 ? before : returned).flatMap((row) => {
    const after = { ...row, ...data, ...(before.length === 1 && returned[0]) };
    const [from, to] = [eventsAbout(model, row, 'memberRemoved'), eventsAbout(model, after, 'memberAdded')];
    return idsIn(from) === idsIn(to) ? eventsAbout(model, row, 'memberRoleChanged') : [...from, ...to];
  });
}

const idsIn = (events: readonly ChangeEvent[]): string =>
  JSON.stringify(events.map(({ userId, organizationId, teamId }) => [userId, organizationId, teamId]));

function eventsAbout(model: string, row: Row, memberEvent: ChangeEvent['type']): ChangeEvent[] {
  if (model === 'user') return [userChanged(row.id)];
  if (model === 'team') return [teamChanged(row.id)];
  // A mapping may also use a team as a group, to give roles on resources that only the user's event reaches.
  if (model === 'teamMember') return [teamChanged(row.teamId), userChanged(row.userId)];
  const userId = idOf(row.userId);
  const organizationId = idOf(model === 'organization' ? row.id : row.organizationId);
  if (!organizationId) return [EVERYTHING];
  if (model === 'member' && userId) return [{ type: memberEvent, userId, organizationId }];
  return [{ type: 'organizationChanged', organizationId }];
}

function userChanged(id: unknown): ChangeEvent {
  const userId = idOf(id);
  return userId ? { type: 'userChanged', userId } : EVERYTHING;
}

function teamChanged(id: unknown): ChangeEvent {
  const teamId = idOf(id);
  return teamId ? { type: 'resourceChanged', teamId } : EVERYTHING;
}

/** One event for rows that were too many to name, or that came to match after they were read. */
function covering({ model, where, fields }: Write): ChangeEvent {
  const scope = where.find(({ field, operator = 'eq' }) => field === 'organizationId' && operator === 'eq');
  const organizationId = idOf(scope?.value);
  const confined =
    (model === 'member' || model === 'organizationRole') &&
    !fields.includes('organizationId') &&
    where.every(({ connector }) => connector !== 'OR');
  return confined && organizationId ? { type: 'organizationChanged', organizationId } : EVERYTHING;
}
