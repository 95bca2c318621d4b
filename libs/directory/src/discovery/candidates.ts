import { subjectOf, type Link, type Links } from './links.js';
import { lastNoun, noun, squash } from './names.js';
import { areRoleNames, roleColumns, roleFlags, roleLinks } from './role-columns.js';
import { idOf, isUnique, type SchemaColumn, type SchemaTable } from './schema.query.js';
import { narrowingLinks } from './scopes.js';
import {
  ACTOR,
  deniesMembership,
  MEMBERSHIP,
  PERMISSION,
  personWeight,
  POINTER,
  ROLE_TABLE,
  tenantWeight,
} from './vocabulary.js';

export interface Chosen {
  readonly users?: SchemaTable | undefined;
  readonly organizations?: SchemaTable | undefined;
  readonly members?: SchemaTable | undefined;
}

/** One way to read who belongs where. */
export interface Candidate {
  readonly users: SchemaTable;
  readonly userKey: SchemaColumn;
  readonly members: SchemaTable;
  /** Absent where the users table itself names the organization. */
  readonly user?: Link | undefined;
  /** From a table of profiles that `user` refers to, on to the users. */
  readonly profile?: Link | undefined;
  readonly organization: Link;
  /** From the members to a table of roles, where it is the role that names the organization. */
  readonly via?: Link | undefined;
  readonly score: number;
  readonly reasons: readonly string[];
}

type Pairing = Omit<Candidate, 'score' | 'reasons'>;

/** How many of the best are held against the stored values. */
const MAX_CANDIDATES = 12;

const has = (table: SchemaTable, name: RegExp): boolean =>
  table.columns.some((column) => name.test(squash(column.name)));
const popularity = (links: Links, table: SchemaTable): number =>
  Math.min(4, 0.75 * Math.log2(1 + links.to(table).length));

/** Zero for a table that shows no sign of holding users. */
export function userScore(links: Links, table: SchemaTable): number {
  const signs = (has(table, /^(primary)?e?mail(address)?$/) ? 3 : 0) + (has(table, /password|passwd/) ? 2 : 0);
  const weight = personWeight(table.name);
  if (
    weight + signs === 0 ||
    (weight === 0 && (tenantWeight(table.name) > 0 || deniesMembership(table.name, []))) ||
    !idOf(table)
  )
    return 0;
  return weight + signs + popularity(links, table);
}

/** The link by which a table shares its key with the users table, as a table of profiles does. */
export function profileLink(links: Links, table: SchemaTable): Link | undefined {
  return links
    .from(table)
    .find(({ column, to }) => column === idOf(table) && to !== table && personWeight(to.name) >= 8);
}

function pairings(links: Links, members: SchemaTable, chosen: Chosen): Pairing[] {
  const isUsers = (table: SchemaTable): boolean =>
    chosen.users ? table === chosen.users : userScore(links, table) > 0;
  const owners = (table: SchemaTable): Link[] =>
    links.from(table).filter((link) => {
      const { to } = link;
      if (POINTER.test(subjectOf(link)) || ACTOR.test(subjectOf(link)) || to === table) return false;
      if (chosen.organizations) return to === chosen.organizations;
      const person = personWeight(to.name) >= 8 && tenantWeight(subjectOf(link)) === 0;
      return !person && !ROLE_TABLE.test(noun(to.name)) && !PERMISSION.test(noun(to.name));
    });
  const usersOf = (to: SchemaTable, key: SchemaColumn): Pick<Pairing, 'users' | 'userKey' | 'profile'> => {
    const profile = to === chosen.users ? undefined : profileLink(links, to);
    return profile?.column === key ? { users: profile.to, userKey: profile.key, profile } : { users: to, userKey: key };
  };

  const found: Pairing[] = [];
  for (const user of links.from(members).filter((link) => !ACTOR.test(subjectOf(link)) && link.to !== members)) {
    const people = usersOf(user.to, user.key);
    if (!isUsers(people.users)) continue;
    const direct = owners(members).filter(({ column }) => column !== user.column);
    found.push(...direct.map((organization) => ({ ...people, members, user, organization })));
    for (const via of direct.length > 0 ? [] : roleLinks(links, members)) {
      found.push(...owners(via.to).map((organization) => ({ ...people, members, user, organization, via })));
    }
  }
  const id = idOf(members);
  if (id && isUsers(members) && !found.some(({ users }) => personWeight(users.name) >= 8)) {
    found.push(...owners(members).map((organization) => ({ users: members, userKey: id, members, organization })));
  }
  return found;
}

/** Whether a table's rows belong to some larger tenant, as a team does to an organization. */
function isNested(links: Links, table: SchemaTable, users: SchemaTable): boolean {
  return links.from(table).some((link) => {
    if (link.to === table || link.to === users || POINTER.test(subjectOf(link))) return false;
    return tenantWeight(link.to.name) >= Math.max(5, tenantWeight(table.name) + (link.column.nullable ? 1 : 0));
  });
}

function judge(links: Links, pairing: Pairing, chosen: Chosen): Candidate | undefined {
  const { users, members, user, profile, organization, via } = pairing;
  const organizations = organization.to;
  const name = noun(members.name);
  const weight = Math.max(tenantWeight(organizations.name), tenantWeight(subjectOf(organization)));
  const hasRole =
    roleColumns(members, organizations).length +
      roleFlags(members).length +
      roleLinks(links, members, organizations).length >
    0;
  const pair = [user?.column.name, organization.column.name];
  const unique = members.unique.some((key) => pair.every((column) => column !== undefined && key.includes(column)));
  const person = new RegExp([users.name, user?.to.name ?? 'user', 'user'].map(lastNoun).join('|'));
  const place = [lastNoun(organizations.name), subjectOf(organization)];
  const named = MEMBERSHIP.test(name) || (place.some((word) => name.includes(word)) && person.test(name));
  const within = user ? narrowingLinks(links, members, [users, user.to, organizations, ...(via ? [via.to] : [])]) : [];
  const partial = within.some(
    ({ column, to }) => !column.nullable && (!isUnique(members, pair) || name.includes(lastNoun(to.name))),
  );

  if (members !== chosen.members) {
    const known = [users.name, organizations.name];
    if (user && (deniesMembership(members.name, known) || partial)) {
      return undefined;
    }
    const tenant = weight >= 5 || organizations === chosen.organizations;
    const assigns = /role|access|permission|grant|assign/.test(name);
    const plausible = user
      ? (named && (tenant || hasRole)) || (hasRole && (unique || (tenant && assigns))) || (tenant && profileOf(members))
      : tenant;
    if (!plausible) return undefined;
  }

  const signs: [applies: boolean, points: number, reason?: string][] = [
    [!user, 4, 'each user names an organization'],
    [Boolean(user) && named, 6, 'it is named like a table of members'],
    [hasRole, 4, 'it has a role'],
    [unique, 2, 'a unique index covers the user and the organization'],

    [isNested(links, organizations, users), -8],
    [Boolean(via), -2],
    [members.visible, 0.5],
  ];
  const met = signs.filter(([applies]) => applies);
  const score = met.reduce((sum, [, points]) => sum + points, weight + popularity(links, organizations));
  const direct = user && !profile && person.test(subjectOf(user)) ? 0.25 : 0;
  const exact = subjectOf(organization) === lastNoun(organizations.name) ? 0.25 : 0;
  const reasons = met.flatMap(([, , reason]) => reason ?? []);
  return { ...pairing, score: score + userScore(links, users) + direct + exact, reasons };
}

const profileOf = (table: SchemaTable): boolean => lastNoun(table.name).endsWith('profile');

/** Beside a table of members, a column of the users table only remembers a choice, and a table of roles adds to it. */
function outranked(candidate: Candidate, all: readonly Candidate[]): boolean {
  const rank = ({ user, members }: Candidate): number =>
    !user || profileOf(members)
      ? 0
      : PERMISSION.test(noun(members.name))
        ? 1
        : noun(members.name).includes('role')
          ? 2
          : 3;
  return all.some((other) => other.organization.to === candidate.organization.to && rank(other) > rank(candidate));
}

/** Whether the stored values agree with what the names suggest. */
async function isBorneOut(links: Links, { user, organization, members, reasons }: Candidate): Promise<boolean> {
  if ((user && !(await links.holds(user))) || !(await links.holds(organization))) return false;
  const [role] = roleColumns(members, organization.to);
  if (!user || !role || role.kind !== 'text' || reasons.length > 1) return true;
  const names = await links.sampler.names(members, role);
  return names.length === 0 || areRoleNames(names);
}

/** The best first, and one for each set of three tables. */
export async function findCandidates(links: Links, chosen: Chosen): Promise<Candidate[]> {
  const judged = (chosen.members ? [chosen.members] : links.tables)
    .flatMap((members) => pairings(links, members, chosen))
    .flatMap((pairing) => judge(links, pairing, chosen) ?? [])
    .sort((a, b) => b.score - a.score);
  const kept: Candidate[] = [];
  for (const candidate of judged) {
    if (kept.length === MAX_CANDIDATES) break;
    const { users, members, organization } = candidate;
    // What a better candidate takes for its memberships is neither users nor organizations.
    if (
      kept.some((other) => other.user && other.members !== members && [users, organization.to].includes(other.members))
    )
      continue;
    if (kept.some((other) => other.members === members && other.organization.to === organization.to)) continue;
    if (members === chosen.members || (await isBorneOut(links, candidate))) kept.push(candidate);
  }
  // The best score for a table of organizations decides between those, and the rest only between their members.
  const best = ({ organization }: Candidate): number =>
    Math.max(...kept.filter((other) => other.organization.to === organization.to).map(({ score }) => score));
  return kept
    .map((it) => ({ ...it, score: best(it) + (outranked(it, kept) ? 0 : 0.01) + it.score / 1e4 }))
    .sort((a, b) => b.score - a.score);
}
