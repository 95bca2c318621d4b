import { profileLink, type Candidate } from './candidates.js';
import { addFilters, ownerLink, type Context } from './context.js';
import { Rows } from './draft.js';
import { mapEndings } from './ending-filters.js';
import { endingOf } from './endings.js';
import { subjectOf, type Link, type Links } from './links.js';
import { noun, pattern, squash } from './names.js';
import { assignments, flagRoles, ownRoles, type RoleRows } from './roles.js';
import { isUnique, labelOf, type SchemaColumn, type SchemaTable } from './schema.query.js';
import { ACTOR } from './vocabulary.js';

const PROFILES = /^(user|person)$|profile$|user(detail|info|data|meta|extension)$/;
const BANNED = pattern('(is|user)?', 'ban banned blocked suspended');
const BAN_EXPIRES = pattern('ban(ned)?', 'expires expiry expiration', '(at)?');

/** A ban and the moment at which it is lifted. Read apart, a ban would never end or never begin. */
export function banColumns(users: SchemaTable): { banned?: string | undefined; banExpires?: string | undefined } {
  const flags = users.columns.filter(({ name, kind }) => kind === 'boolean' && BANNED.test(squash(name)));
  return {
    banned: (flags.find(({ name }) => /ban/i.test(name)) ?? flags[0])?.name,
    banExpires: users.columns.find(({ name, kind }) => kind === 'time' && BAN_EXPIRES.test(squash(name)))?.name,
  };
}

export async function draftUsers({ links, users }: Context, id: SchemaColumn, candidate?: Candidate): Promise<Rows> {
  const rows = new Rows(users, 'One row for each user.');
  const email = users.columns.find(
    ({ name, kind }) => kind === 'text' && /^(primary)?e?mail(address)?$/.test(squash(name)),
  );
  const ban = banColumns(users);
  rows.set({ id: id.name, email: email?.name, ...(ban.banned && ban.banExpires ? ban : {}) });
  // Either the profile that members refer to or the user behind it may be the one that is switched off.
  const behind = profileLink(links, users);
  const ends = (table: SchemaTable): boolean => table.columns.some((column) => endingOf(table, column, 'user'));
  if (behind && ends(behind.to)) rows.follow(rows.first, behind);
  if (candidate?.profile && ends(candidate.profile.from)) rows.gather(rows.first, candidate.profile);
  for (const link of sideTables(links, users).filter(({ from }) => from !== candidate?.profile?.from && ends(from))) {
    // The join turns away whoever has no such row, so it suits only a table in which users have one as a rule.
    if (!(await links.sampler.mostlyIn({ from: users, column: link.key, to: link.from, key: link.column }))) continue;
    rows.gather(rows.first, link);
    rows.why += ` One who has no row in ${labelOf(link.from)} does not count.`;
  }
  for (const part of rows.parts) await mapEndings(rows, part, 'user', links);
  return rows;
}

/** The links from tables of profiles, which have at most one row for a user. */
export function sideTables(links: Links, users: SchemaTable): Link[] {
  return links
    .to(users)
    .filter(({ from }) => from !== users && PROFILES.test(noun(from.name)))
    .filter((link) => isUnique(link.from, [link.column.name]) && !ACTOR.test(subjectOf(link)));
}

/** A platform role holds in every organization, and no table says that a role is meant to. So all are offers. */
export async function draftPlatformRoles(
  context: Context,
  id: SchemaColumn,
  members: readonly RoleRows[],
): Promise<Rows[]> {
  const { links, users } = context;
  const platform = { links, users };
  const base = new Rows(users, '').set({ userId: id.name });
  const taken = members.filter(({ rows }) => !rows.offered);
  const found = [
    ...ownRoles(platform, base, base.first),
    ...flagRoles(base, base.first),
    ...assignments(platform, base).flatMap(({ rows, part }) => ownRoles(platform, rows, part)),
  ].filter(
    ({ rows, column }) =>
      !taken.some((role) => role.column === column) && !rows.joins.some(({ table }) => ownerLink(context, table)),
  );
  for (const { rows } of found) {
    await addFilters(platform, rows);
    rows.offer().why += ' It would hold in every organization.';
  }
  return found.map(({ rows }) => rows);
}

export async function draftOrganizations({ links }: Context, { organization }: Candidate): Promise<Rows> {
  const { to: table, key } = organization;
  const rows = new Rows(table, 'One row for each organization.').set({ id: key.name });
  await mapEndings(rows, rows.first, 'organization', links);
  const parent = table.columns.find(
    ({ name, kind }) =>
      kind === key.kind && /^parent(org|organi[sz]ation|team|account|company|tenant)?(id|uuid)?$/.test(squash(name)),
  );
  const why = "With a parent, what the policy grants `below` holds in an organization's descendants.";
  if (parent) rows.offers.push({ key: 'parentId', value: parent.name, why });
  return rows;
}
