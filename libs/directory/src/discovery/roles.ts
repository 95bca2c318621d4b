import { ownerLink, partiesOf, type Context } from './context.js';
import { refer, type Part, type Rows } from './draft.js';
import { subjectOf, type Link } from './links.js';
import { noun } from './names.js';
import { nameColumn, roleColumns, roleFlags, roleLinks } from './role-columns.js';
import { labelOf, type SchemaColumn, type SchemaTable } from './schema.query.js';
import { narrowingLinks } from './scopes.js';
import { ACTOR, deniesMembership } from './vocabulary.js';

/** A description that gives roles, and where their names come from. */
export interface RoleRows {
  readonly rows: Rows;
  readonly column?: SchemaColumn;
  /** The table of roles, and its column that holds the name which is read. */
  readonly catalog?: { readonly table: SchemaTable; readonly name: SchemaColumn };
}

export const at = (table: SchemaTable, column: SchemaColumn): string => `${labelOf(table)}.${column.name}`;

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

export function fromColumn(base: Rows, part: Part, column: SchemaColumn): RoleRows {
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
  const { links, organizations } = context;
  const known = [holder, ...partiesOf(context)];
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
