import type { Resource, Subject } from '#cache';
import { resourceChange, type Change } from '#changes';
import type { Row } from './history.js';
import { keyOf, nameOf, ORGANIZATIONS, USERS } from './names.js';
import type { Random } from './random.js';

// Documents lie in folders, which nest. A folder is shared with groups, and users are in groups.

type Rows = Readonly<Record<string, Row>>;
type NewRow = Omit<Row, 'version'>;

/** A folder lies only in one that comes before it, so there is no cycle. */
const FOLDERS = ['f1', 'f2', 'f3'];
const DOCUMENTS = ['d1', 'd2'];

const resourceOf = (id: string): Resource => ({ type: FOLDERS.includes(id) ? 'folder' : 'document', id });
export const groupsOf = (userId: string) => `${userId}/groups`;
export const sharesOf = (folder: string) => `${folder}/shares`;
/** The key by which an event names a resource. A trigger names that of the table's row. */
export const eventKeyOf = (id: string) => resourceChange(resourceOf(id)).organizationId!;

export const RESOURCE_SUBJECTS: Subject[] = [
  { userId: 'u1', resource: resourceOf('d1') },
  { userId: 'u1', resource: resourceOf('d2') },
  { userId: 'u2', resource: resourceOf('d1') },
  { userId: 'u2', resource: resourceOf('f3') },
];

export const RESOURCE_ROWS: NewRow[] = [
  ...FOLDERS.map((key, at) => ({ key, folder: FOLDERS[at - 1], organization: 'o1' })),
  { key: 'd1', folder: 'f3' },
  { key: 'd2', missing: true },
  ...[...USERS.map(groupsOf), ...FOLDERS.map(sharesOf)].map((key) => ({ key, absent: true })),
];

/**
 * Goes up from the resource as `libs/directory` does, and lists the keys that it would. The walk ends at a row that is
 * missing, and after a folder of another organization. A document is in the organization of its folder.
 */
export function walk(rows: Rows, userId: string, resource: Resource) {
  const line: Row[] = [];
  let organizationId: string | undefined;
  for (let id: string | undefined = resource.id; id; id = rows[id].folder) {
    line.push(rows[id]);
    organizationId ??= rows[id].organization;
    if (rows[id].organization !== organizationId) break;
  }
  const found = line.filter(({ missing }) => !missing);
  const shares = found.filter(({ organization }) => organization).map(({ key }) => rows[sharesOf(key)]);
  const joined = shares.length > 0 ? [...shares, rows[groupsOf(userId)]] : [];
  return {
    organizationId,
    hasGap: found.length < line.length,
    rows: [...line, ...joined],
    keys: [
      ...[...found, ...joined].map(({ key }) => keyOf(key)),
      ...found.map(({ key }) => eventKeyOf(key)),
      ...(organizationId ? [organizationId] : []),
    ],
  };
}

export interface ResourceWrite {
  readonly name: string;
  readonly row: NewRow;
  /** What a trigger names, and what an event would. An insert of a resource has neither. */
  readonly told?: { readonly triggers: Change; readonly events: Change };
}

/** A write that bears on the subject. While a row on its way is missing, that row is soon created. */
export function chooseResourceWrite(random: Random, rows: Rows, { userId, resource }: Subject): ResourceWrite {
  const { rows: read, organizationId } = walk(rows, userId, resource!);
  const placed = (key: string): NewRow => {
    if (DOCUMENTS.includes(key)) return { key, folder: random.pick(FOLDERS) };
    const above = FOLDERS.slice(0, FOLDERS.indexOf(key));
    const organization = ORGANIZATIONS[random.chance(0.1) ? 1 : 0];
    return { key, folder: random.pick([undefined, ...above, ...above]), organization };
  };
  const keyed = (name: string, row: NewRow, events: Change = { organizationId: eventKeyOf(row.key) }) => ({
    name,
    row,
    told: { triggers: { organizationId: keyOf(row.key) }, events },
  });

  const gap = read.find(({ missing }) => missing);
  if (gap && (!organizationId || random.chance(0.7))) return { name: 'created resources', row: placed(gap.key) };
  const folder = random.pick(read.filter(({ organization }) => organization)).key;
  const roll = random.next();
  if (roll < 0.25) return keyed('moved folders', placed(folder));
  if (roll < 0.35) return keyed('moved resources', placed(resource!.id));
  if (roll < 0.55) return keyed('deleted resources', { key: random.pick([resource!.id, folder]), missing: true });
  if (roll < 0.67) {
    const row = { key: sharesOf(folder), absent: random.chance(0.5) };
    return keyed('shared folders', row, { organizationId: eventKeyOf(folder) });
  }
  if (roll < 0.84) {
    const absent = !rows[groupsOf(userId)].absent || random.chance(0.5);
    return keyed(absent ? 'groups left' : 'groups joined', { key: groupsOf(userId), absent }, { userId });
  }
  const member = { userId, organizationId };
  const row = { key: nameOf(member), absent: true };
  return { name: 'organizations left', row, told: { triggers: member, events: member } };
}
