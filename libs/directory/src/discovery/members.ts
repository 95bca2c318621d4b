import { SourceError } from '../errors.js';
import type { Candidate } from './candidates.js';
import { addFilters, ownerLink, type Context } from './context.js';
import { Rows, type Part } from './draft.js';
import { subjectOf } from './links.js';
import { lastNoun, noun, printable, squash } from './names.js';
import { owners } from './owners.js';
import { permissionsOf, permissionsOfRole } from './permissions.js';
import { roleFlags, vagueRoleColumn } from './role-columns.js';
import { assignments, flagRoles, fromColumn, ownRoles, type RoleRows } from './roles.js';
import { columnOf, idOf, labelOf, type SchemaTable } from './schema.query.js';
import { ACTOR, PERMISSION } from './vocabulary.js';

function membershipOf({ members, userKey, user, organization, via }: Candidate): Rows {
  const rows = new Rows(members, '');
  const id = idOf(members);
  return rows.set({
    userId: user ? rows.use(rows.first, user) : userKey.name,
    organizationId: rows.use(via ? rows.follow(rows.first, via) : rows.first, organization),
    id: id && id !== user?.column && id !== organization.column ? id.name : undefined,
    createdAt: members.columns.find(
      ({ name, kind }) => kind === 'time' && /^(created|inserted)(at|on)?$/.test(squash(name)),
    )?.name,
  });
}

function chosenRole(base: Rows, found: readonly RoleRows[], name: string): RoleRows {
  const { table } = base.first;
  const column = columnOf(table, name);
  if (column) return found.find((role) => role.column === column) ?? fromColumn(base, base.first, column);
  const names = table.columns.map((other) => other.name).join(', ');
  throw new SourceError(printable(`${labelOf(table)} has no column "${name}" for --role. Its columns are ${names}.`));
}

/** Whether a column of roles is there but holds none, as when flags have taken its place. */
async function isUnused({ links }: Context, table: SchemaTable, { column }: RoleRows): Promise<boolean> {
  const stored = column && table.columns.includes(column) ? await links.sampler.values(table, column) : [];
  return stored.length > 0 && stored.every(({ value }) => !value || value === '{}');
}

/** The descriptions of members. One source of roles is read, and every other is offered. */
export async function draftMembers(context: Context, candidate: Candidate, role?: string): Promise<RoleRows[]> {
  const { members, user } = candidate;
  const base = membershipOf(candidate);
  const assigned = assignments(context, base, user);
  const flags = flagRoles(base, base.first);
  const named = [
    ...ownRoles(context, base, base.first),
    ...assigned.flatMap(({ rows, part }) =>
      PERMISSION.test(lastNoun(part.table.name)) ? [] : ownRoles(context, rows, part),
    ),
  ];
  const vague = await vagueRoleColumn(members, context.links, named.length + flags.length === 0);
  if (vague) named.push(fromColumn(base, base.first, vague));

  const read =
    role === undefined ? await likeliest(context, base, named, flags) : [chosenRole(base, [...named, ...flags], role)];
  // A join loses the members who have no role.
  const loses = ({ rows, column }: RoleRows): boolean =>
    rows.joins.length > 0 && column !== undefined && (column.nullable || !members.columns.includes(column));
  if (read.every(loses) && !candidate.via) {
    const why = `Every row of ${labelOf(members)} is a member, with or without a role.`;
    read.push({ rows: base.copy(why).set({ role: false }) });
  }

  const offered = [
    ...named.filter((found) => !read.includes(found)).flatMap((found) => asPermissions(context, found)),
    ...flags.filter((flag) => !read.includes(flag)),
    ...[{ rows: base, part: base.first }, ...assigned].flatMap((it) => directPermissions(context, candidate, it)),
    ...owners(context, candidate, base),
  ];
  for (const { rows } of offered) rows.offer();
  for (const { rows } of [...read, ...offered]) await addFilters(context, rows);
  return [...read, ...offered];
}

async function likeliest(
  context: Context,
  base: Rows,
  named: readonly RoleRows[],
  flags: readonly RoleRows[],
): Promise<RoleRows[]> {
  const { table } = base.first;
  for (const found of named) if (flags.length === 0 || !(await isUnused(context, table, found))) return [found];
  const json = table.columns.find(({ name, kind }) => kind === 'json' && /^role(id|name)?$/.test(noun(name)));
  if (json) {
    const why = `The roles in ${labelOf(table)}.${json.name} are JSON, and are not read. Map them with a \`path\`, or a view.`;
    return [...flags, { rows: base.copy(why).set({ role: false }) }];
  }
  // Where a flag marks the lesser members, not every row is a full one.
  if (roleFlags(table).some(({ name }) => /member|user|viewer|guest|readonly/.test(name))) return [...flags];
  return [
    ...flags,
    { rows: base.copy(`The role member, for every row of ${labelOf(table)}.`).set({ role: { value: 'member' } }) },
  ];
}

/** A second table of roles is the tenants' own, so its names could pass for the first's. Its permissions cannot. */
function asPermissions({ links }: Context, found: RoleRows): RoleRows[] {
  const given = permissionsOfRole(links, found);
  return given.length > 0 ? given.map((rows) => ({ rows })) : [found];
}

/** Where members are known only by their roles, someone with a permission and no role is not among them. */
function directPermissions(
  context: Context,
  { members, user }: Candidate,
  { rows, part }: { rows: Rows; part: Part },
): RoleRows[] {
  const { links } = context;
  const person = links.from(part.table).find((link) => link.to === user?.to && !ACTOR.test(subjectOf(link)));
  const place = ownerLink(context, part.table);
  if (part.table === members || !noun(members.name).includes('role') || !person || !place) {
    return permissionsOf(links, rows, part).map((found) => ({ rows: found }));
  }
  const own = new Rows(part.table, '');
  own.set({ userId: own.use(own.first, person), organizationId: own.use(own.first, place) });
  return permissionsOf(links, own, own.first).map((found) => ({ rows: found }));
}
