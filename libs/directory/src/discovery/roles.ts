import { SourceError } from '../errors.js';
import type { Candidate } from './candidates.js';
import { refer, Rows, type Part } from './draft.js';
import { mapEndings } from './ending-filters.js';
import { subjectOf, type Link, type Links } from './links.js';
import { lastNoun, noun, printable, squash } from './names.js';
import { permissionsOf } from './permissions.js';
import { nameColumn, roleColumns, roleFlags, roleLinks, vagueRoleColumn } from './role-columns.js';
import { columnOf, idOf, labelOf, type SchemaColumn, type SchemaTable } from './schema.query.js';
import { mapScope, narrowingLinks } from './scopes.js';
import { ACTOR, deniesMembership, PERMISSION, POINTER } from './vocabulary.js';

/** A description that gives roles, and where their names come from. */
export interface RoleRows {
  readonly rows: Rows;
  readonly column?: SchemaColumn;
  /** The table of roles, and its column that holds the name which is read. */
  readonly catalog?: { readonly table: SchemaTable; readonly name: SchemaColumn };
}

export interface Context {
  readonly links: Links;
  readonly users: SchemaTable;
  readonly organizations?: SchemaTable | undefined;
}

const at = (table: SchemaTable, column: SchemaColumn): string => `${labelOf(table)}.${column.name}`;

/** The link by which a table's rows belong to an organization. */
export function ownerLink({ links, organizations }: Context, table: SchemaTable): Link | undefined {
  return links.from(table).find((link) => link.to === organizations && !POINTER.test(subjectOf(link)));
}

/** Adds the filters that each table of a description calls for. Those of users and organizations have their own sections. */
export async function addFilters(context: Context, rows: Rows): Promise<void> {
  const { links, users, organizations } = context;
  const known = [users, ...(organizations ? [organizations] : []), ...rows.parts.map(({ table }) => table)];
  for (const part of rows.parts.filter(({ table }) => table !== users && table !== organizations)) {
    const person = links.from(part.table).find(({ to }) => to === users)?.column.name ?? '';
    const owner = ownerLink(context, part.table)?.column.name ?? '';
    // With one row for each member, or for each user, another link only describes that member.
    const single = part.table.unique.some(
      (key) => key.includes(person) && key.every((name) => name === person || name === owner),
    );
    if (!single) await mapScope(rows, part, organizations, known, links);
    await mapEndings(rows, part, 'link', links.sampler);
  }
}

function throughLink(context: Context, base: Rows, part: Part, link: Link): RoleRows {
  const { to, key, column } = link;
  const name = noun(to.name).endsWith('group') ? roleColumns(to, context.organizations)[0] : undefined;
  const named = name ?? nameColumn(to) ?? key;
  const rows = base.copy(`The role is ${at(to, named)}, by way of ${at(part.table, column)}.`);
  const owner = ownerLink(context, to);
  const { organizationId } = rows.keys;
  // Another organization's role gives nothing here.
  const same = owner &&
    !owner.column.nullable &&
    typeof organizationId === 'string' && { [owner.column.name]: organizationId };
  const joined = rows.joins.find(({ table }) => table === to) ?? rows.follow(part, link, same || {});
  return {
    rows: rows.set({ role: refer(joined, named.name) }),
    column,
    catalog: name ? undefined : { table: to, name: named },
  };
}

function fromColumn(base: Rows, part: Part, column: SchemaColumn): RoleRows {
  const rows = base.copy(`The role is ${at(part.table, column)}.`);
  return { rows: rows.set({ role: refer(part, column.name) }), column };
}

/** The roles that the rows of `part` name themselves, the likeliest first. */
export function ownRoles(context: Context, base: Rows, part: Part): RoleRows[] {
  const linked = roleLinks(context.links, part.table, context.organizations);
  const columns = roleColumns(part.table, context.organizations).filter(
    (column) => !linked.some((link) => link.column === column),
  );
  return [
    ...columns.map((column) => fromColumn(base, part, column)),
    ...linked.map((link) => throughLink(context, base, part, link)),
  ];
}

/** Whether a table gives something to those whom it refers to, in the whole of where they are. */
function assigns(context: Context, table: SchemaTable, holder: SchemaTable): boolean {
  const { links, users, organizations } = context;
  const known = [users, holder, ...(organizations ? [organizations] : [])];
  const roles = roleLinks(links, table, organizations).map(({ to }) => to);
  return (
    !known.includes(table) &&
    (roles.length > 0 || /role|permission/.test(noun(table.name))) &&
    !deniesMembership(
      table.name,
      known.map(({ name }) => name),
    ) &&
    narrowingLinks(links, table, [...known, ...roles]).every(({ column }) => column.nullable)
  );
}

/** `base` joined to each table that assigns something to its rows. */
export function assignments(context: Context, base: Rows, userLink?: Link): { rows: Rows; part: Part }[] {
  const { links, organizations } = context;
  const holder = base.first.table;
  const about = (link: Link): boolean => !ACTOR.test(subjectOf(link)) && assigns(context, link.from, holder);
  const { organizationId } = base.keys;
  const here = (table: SchemaTable): Record<string, string> => {
    const owner = ownerLink(context, table);
    return owner && typeof organizationId === 'string' ? { [owner.column.name]: organizationId } : {};
  };
  const direct = links.to(holder).filter(about);
  const paired = (userLink && organizations ? links.to(userLink.to) : []).filter(
    (link) => about(link) && ownerLink(context, link.from) && !direct.some(({ from }) => from === link.from),
  );
  return [...direct, ...paired].map((link) => {
    const rows = base.copy('');
    const key = direct.includes(link) ? link.key : (userLink?.column ?? link.key);
    // A row that refers to the member's own row is in that member's organization already.
    const part = rows.join(link.from, {
      [link.column.name]: key.name,
      ...(link.to === holder && userLink ? {} : here(link.from)),
    });
    rows.use(part, link);
    return { rows, part };
  });
}

export function flagRoles(base: Rows, part: Part): RoleRows[] {
  return roleFlags(part.table).map(({ column, name }) => {
    const rows = base.copy(`The role ${name}, for those whose ${at(part.table, column)} is true.`);
    return { rows: rows.set({ role: { column: refer(part, column.name), names: { true: name } } }), column };
  });
}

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
  const vague = await vagueRoleColumn(members, context.links);
  const named = [
    ...ownRoles(context, base, base.first),
    ...assigned.flatMap(({ rows, part }) =>
      PERMISSION.test(lastNoun(part.table.name)) ? [] : ownRoles(context, rows, part),
    ),
    ...(vague ? [fromColumn(base, base.first, vague)] : []),
  ];
  const flags = flagRoles(base, base.first);
  const plain = {
    rows: base.copy(`The role member, for every row of ${labelOf(members)}.`).set({ role: { value: 'member' } }),
  };

  let read: RoleRows[] = [];
  if (role !== undefined) read = [chosenRole(base, [...named, ...flags], role)];
  for (const found of named) if (read.length === 0 && !(await isUnused(context, members, found))) read = [found];
  if (read.length === 0) {
    // Where a flag marks the lesser members, not every row is a full one.
    const graded = roleFlags(members).some(({ name }) => /member|user|viewer|guest|readonly/.test(name));
    read = flags.length === 0 && named[0] ? [named[0]] : [...flags, ...(graded ? [] : [plain])];
  }

  const direct = [{ rows: base, part: base.first }, ...assigned].flatMap(({ rows, part }) =>
    permissionsOf(context.links, rows, part).map((found) => ({ rows: found })),
  );
  // A second table of roles is the tenants' own, so its names could pass for the first's. Its permissions cannot.
  const others = named
    .filter((found) => !read.includes(found))
    .flatMap((found): RoleRows[] => {
      const { rows, catalog } = found;
      const part = rows.joins.find(({ table }) => table === catalog?.table);
      const bare = rows.copy('');
      delete bare.keys.role;
      const given = part ? permissionsOf(context.links, bare, part, true) : [];
      return given.length > 0 ? given.map((permissions) => ({ rows: permissions })) : [found];
    });
  // A join loses the members who have no role.
  const optional = ({ rows, column }: RoleRows): boolean =>
    rows.joins.length > 0 && column !== undefined && (column.nullable || !members.columns.includes(column));
  if (read.every(optional) && !candidate.via) {
    read.push({
      rows: base.copy(`Every row of ${labelOf(members)} is a member, with or without a role.`).set({ role: false }),
    });
  }
  const offered = [
    ...others,
    ...flags.filter((flag) => !read.includes(flag)),
    ...direct,
    ...owners(context, candidate, base),
  ];
  for (const { rows } of offered) rows.offer();
  for (const { rows } of [...read, ...offered]) await addFilters(context, rows);
  return [...read, ...offered];
}

/** The organization's own column for its owner, and a table of owners or administrators. */
function owners({ links, users }: Context, { members, user, organization }: Candidate, base: Rows): RoleRows[] {
  const organizations = organization.to;
  const toUsers = (table: SchemaTable): Link[] => links.from(table).filter(({ to }) => to === users || to === user?.to);
  const columns = toUsers(organizations)
    .filter((link) => /owner|founder|^user$/.test(subjectOf(link)))
    .map((link) => {
      const rows = new Rows(organizations, `The role owner, for the user in ${at(organizations, link.column)}.`);
      return rows.set({
        userId: rows.use(rows.first, link),
        organizationId: organization.key.name,
        role: { value: 'owner' },
      });
    });
  const tables = links.to(organizations).flatMap((place) => {
    const value = /(owner|admin)(istrator|ship)?$/.exec(noun(place.from.name))?.[1];
    if (value === undefined || place.from === members || POINTER.test(subjectOf(place))) return [];
    const why = `The role ${value}, for those in ${labelOf(place.from)}.`;
    const member = links.from(place.from).find(({ to }) => to === members);
    if (member) {
      const rows = base.copy(why);
      rows.gather(rows.first, member);
      return [rows.set({ role: { value } })];
    }
    const person = toUsers(place.from).find((link) => !/by(user)?$/.test(subjectOf(link)));
    const rows = new Rows(place.from, why);
    return person
      ? [
          rows.set({
            userId: rows.use(rows.first, person),
            organizationId: rows.use(rows.first, place),
            role: { value },
          }),
        ]
      : [];
  });
  return [...columns, ...tables].map((rows) => ({ rows }));
}
