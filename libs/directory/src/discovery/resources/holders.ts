import { Rows } from '../draft.js';
import { mapEndings, mapGone } from '../ending-filters.js';
import { subjectOf, type Link } from '../links.js';
import { lastNoun, noun, nouns } from '../names.js';
import { roleColumns, roleLinks } from '../role-columns.js';
import { assignments, at, flagRoles, fromColumn, ownRoles } from '../roles.js';
import { idOf, isUnique, labelOf, type SchemaTable } from '../schema.query.js';
import { ACTOR, deniesMembership, GROUP, MEMBERSHIP, POINTER, SHARING } from '../vocabulary.js';
import type { Surroundings } from './surroundings.js';

// Who holds a role on a table's rows: those in a table of members, those in a group, and those whom a row names.

/** A table that pairs a row of another with a user or a group. */
export interface Pairing {
  readonly place: Link;
  readonly holder: Link;
  /** The table of the group's own members. */
  readonly group?: Pairing;
  /** For a group: the link by which a row is about one user instead. */
  readonly unless?: Link | undefined;
}

const OWNERS: readonly (readonly [subject: RegExp, role: string])[] = [
  [/owne[rd]|^user$/, 'owner'],
  [/^author/, 'author'],
  [/^(creator|createdby)/, 'creator'],
  [/^(assignee|assignedto)/, 'assignee'],
];

const isAbout = (link: Link): boolean => !ACTOR.test(subjectOf(link)) && !POINTER.test(subjectOf(link));

function pairs({ links }: Surroundings, place: Link, holder: Link): boolean {
  const { from, to } = place;
  if (holder.column === place.column || deniesMembership(from.name, [to.name, holder.to.name])) return false;
  const name = noun(from.name);
  const names = (link: Link): boolean => [subjectOf(link), ...nouns(link.to.name)].some((it) => name.includes(it));
  const last = [lastNoun(to.name), lastNoun(holder.to.name), subjectOf(holder), 'role'].includes(lastNoun(from.name));
  const hasRole = roleColumns(from, to).length + roleLinks(links, from, to).length > 0;
  return (
    MEMBERSHIP.test(lastNoun(from.name)) ||
    SHARING.test(lastNoun(from.name)) ||
    (names(place) && last && (names(holder) || hasRole)) ||
    (hasRole && isUnique(from, [place.column.name, holder.column.name]))
  );
}

/** The ways in which this table gives people something on the rows of others. */
export function pairingsIn(around: Surroundings, table: SchemaTable, withGroups = true): Pairing[] {
  const { links } = around;
  const own = links.from(table).filter((link) => isAbout(link) && link.to !== table);
  const places = own.filter((link) => link.key === idOf(link.to) && !around.isParty(link.to));
  // Beside `user_id`, an `identity_id` is somebody else, though its name would do.
  const doubt = (link: Link): number => (subjectOf(link).endsWith('user') ? 0 : link.basis === 'name' ? 2 : 1);
  const [person] = own.filter((link) => around.toPerson(link)).sort((a, b) => doubt(a) - doubt(b));
  // A row that must name a user is about that user alone.
  const groups = withGroups && person?.column.nullable !== false ? places : [];
  const membersOf = (group: SchemaTable): Pairing | undefined =>
    links
      .to(group)
      .flatMap(({ from }) => (from === table ? [] : pairingsIn(around, from, false)))
      .find(({ place }) => place.to === group && !place.column.nullable && isNamedFor(place));

  return [...(person ? [person] : []), ...groups].flatMap((holder) => {
    const others = places.filter((place) => place !== holder);
    // The other links of `project_members` only describe a member.
    return (others.some(isNamedFor) ? others.filter(isNamedFor) : others).flatMap((place): Pairing[] => {
      if (!pairs(around, place, holder)) return [];
      if (holder === person) return [{ place, holder }];
      const group = groupRank(holder) > groupRank(place) ? membersOf(holder.to) : undefined;
      return group ? [{ place, holder, group, unless: person }] : [];
    });
  });
}

const groupRank = ({ to }: Link): number => GROUP.indexOf(lastNoun(to.name));

/** Whether the table that has the link is named after the other, as `group_users` is after `groups`. */
const isNamedFor = ({ from, to }: Link): boolean => noun(from.name).includes(lastNoun(to.name));

/** The descriptions for one pairing. A row that names one of the tables `below` holds only there. */
export async function draftPairing(
  around: Surroundings,
  { place, holder, group, unless }: Pairing,
  below: readonly SchemaTable[],
): Promise<Rows[]> {
  const { links } = around;
  const table = place.from;
  const narrower = links.from(table).filter((link) => below.includes(link.to) && link !== holder && isAbout(link));
  if (narrower.some(({ column }) => !column.nullable) || !(await links.holds(place)) || !(await links.holds(holder))) {
    return [];
  }
  const base = new Rows(table, '');
  base.set({ resourceId: base.use(base.first, place) });
  for (const { column } of narrower)
    base.filter({ column: column.name, test: null, why: 'a row with one holds only there' });
  if (unless) base.filter({ column: unless.column.name, test: null, why: 'a row with one is about that user' });
  const joined = group && base.follow(base.first, holder);
  if (joined) await mapGone(base, joined, links);
  const part = joined ? base.gather(joined, group.place) : base.first;
  base.set({ userId: around.userOf(base, part, group?.holder ?? holder) });

  const vague = table.columns.find(
    ({ name, kind }) => /^(permission|access|right)$/.test(noun(name)) && ['text', 'enum', 'integer'].includes(kind),
  );
  const context = { ...around.context, organizations: place.to };
  const [named] = [
    ...ownRoles(context, base, base.first),
    ...(vague ? [fromColumn(base, base.first, vague)] : []),
    ...assignments(context, base).flatMap((it) => ownRoles(context, it.rows, it.part)),
  ];
  const plain = base.copy('The role is member.').set({ role: { value: 'member' } });
  const found = named ? [named.rows] : [plain, ...flagRoles(base, base.first).map(({ rows }) => rows)];
  const who = group ? `The members of each of the ${labelOf(holder.to)} in` : 'Those in';
  for (const rows of found) {
    rows.why = `${who} ${labelOf(table)}. ${rows.why}`;
    for (const it of rows.parts) if (it.table !== joined?.table) await mapEndings(rows, it, 'link', links);
  }
  return found;
}

/** The descriptions for the columns by which a row names its own people. */
export async function draftOwners(around: Surroundings, table: SchemaTable, id: string): Promise<Rows[]> {
  const found: Rows[] = [];
  for (const link of around.links.from(table)) {
    const value = OWNERS.find(([subject]) => subject.test(subjectOf(link)))?.[1];
    if (value === undefined || POINTER.test(subjectOf(link)) || !around.toPerson(link)) continue;
    if (!(await around.links.holds(link))) continue;
    const rows = new Rows(table, `The role ${value}, for the user in ${at(table, link.column)}.`);
    rows.set({ resourceId: id, userId: around.userOf(rows, rows.first, link), role: { value } });
    for (const part of rows.joins) await mapEndings(rows, part, 'link', around.links);
    found.push(rows);
  }
  return found;
}
