import { EVERYTHING, type ChangeEvent } from './events.js';
import { idOf, type Adapter, type Row, type Write } from './writes.js';

const MAX_ROWS = 1000;

/** The models that Rolecall reads, with the fields that it does not. A source mapping may name any other field. */
const IGNORED_FIELDS = new Map([
  ['user', ['name', 'image', 'createdAt', 'updatedAt']],
  ['organization', ['name', 'slug', 'logo', 'createdAt', 'updatedAt']],
  ['member', ['updatedAt']],
  ['organizationRole', ['updatedAt']],
]);

/** Performs the write, and reports the events that it calls for. */
export async function runObserved(
  adapter: Adapter,
  write: Write,
  report: (events: ChangeEvent[]) => Promise<void>,
): Promise<unknown> {
  const { kind, model, where } = write;
  const ignored = IGNORED_FIELDS.get(model);
  if (!ignored || (kind === 'update' && write.fields.every((field) => ignored.includes(field)))) {
    return write.run(adapter);
  }
  // A delete returns no rows, and an update does not return the keys that it replaced.
  const before = kind === 'create' ? [] : await adapter.findMany<Row>({ model, where, limit: MAX_ROWS + 1 });
  const result = await write.run(adapter);
  const unseen = before.length > MAX_ROWS || (typeof result === 'number' && result > before.length);
  await report(unseen ? [covering(write)] : eventsOf(write, before, result));
  return result;
}

function eventsOf({ kind, model, data }: Write, before: readonly Row[], result: unknown): ChangeEvent[] {
  const returned = typeof result === 'object' && result !== null ? [result as Row] : [];
  if (kind === 'create') return [eventOf(model, { ...data, ...returned[0] }, 'memberAdded')];
  if (kind === 'delete') return [...before, ...returned].map((row) => eventOf(model, row, 'memberRemoved'));
  if (result === 0) return [];

  return (before.length > 0 ? before : returned).flatMap((row) => {
    const after = { ...row, ...data, ...(before.length === 1 && returned[0]) };
    const [from, to] = [eventOf(model, row, 'memberRemoved'), eventOf(model, after, 'memberAdded')];
    const moved = from.userId !== to.userId || from.organizationId !== to.organizationId;
    return moved ? [from, to] : [eventOf(model, row, 'memberRoleChanged')];
  });
}

function eventOf(model: string, row: Row, memberEvent: ChangeEvent['type']): ChangeEvent {
  const userId = idOf(model === 'user' ? row.id : row.userId);
  const organizationId = idOf(model === 'organization' ? row.id : row.organizationId);
  if (model === 'user') return userId ? { type: 'userChanged', userId } : EVERYTHING;
  if (!organizationId) return EVERYTHING;
  if (model === 'member' && userId) return { type: memberEvent, userId, organizationId };
  return { type: 'organizationChanged', organizationId };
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
