/**
 * What to forget. With a user, it is all of that user's entries (an organization beside it only says which Redis key
 * to tidy). With an organization alone, it is every entry in or below it. With neither, it is everything.
 * The key of a joined table's row travels in the organization's place, and stands for every entry that looked it up.
 */
export interface Change {
  readonly userId?: string;
  readonly organizationId?: string;
}

export const EVERYTHING: Change = Object.freeze({});

/** Every entry lists this key for the resource that it is about, and for each resource above that one. */
export function resourceChange({ type, id }: { readonly type: string; readonly id: string }): Change {
  return { organizationId: `\x02${type}:${id}` };
}

/** Well under the 1 MiB that a NATS server accepts by default. */
const MAX_MESSAGE_BYTES = 256 * 1024;

/** The body of a message on Rolecall's own subject. */
export interface Announcement {
  readonly changes: readonly Change[];
  /** When the oldest of them was written, in epoch milliseconds. */
  readonly at: number;
}

export function encodeAnnouncement(announcement: Announcement): Uint8Array {
  const bytes = Buffer.from(JSON.stringify(announcement));
  return bytes.length <= MAX_MESSAGE_BYTES ? bytes : encodeAnnouncement({ changes: [EVERYTHING], at: announcement.at });
}

function isChange(value: unknown): value is Change {
  if (typeof value !== 'object' || value === null) return false;
  const { userId, organizationId } = value as Record<string, unknown>;
  return [userId, organizationId].every((id) => id === undefined || typeof id === 'string');
}

export function decodeAnnouncement(bytes: Uint8Array): Announcement {
  const { changes, at } = JSON.parse(Buffer.from(bytes).toString()) as Record<string, unknown>;
  if (!Array.isArray(changes) || !changes.every(isChange) || typeof at !== 'number') {
    throw new Error('it is not a list of changes');
  }
  return { changes, at };
}
