import { addFilters, ownerLink, type Context } from './context.js';
import { refer, Rows } from './draft.js';
import { noun, pattern, squash } from './names.js';
import { permissionsOf, permissionsOfRole } from './permissions.js';
import { roleColumns } from './role-columns.js';
import type { RoleRows } from './roles.js';
import { idOf, isUnique, labelOf, type SchemaColumn, type SchemaTable } from './schema.query.js';
import { narrowingLinks } from './scopes.js';
import { PERMISSION, ROLE_TABLE } from './vocabulary.js';

const BOOKKEEPING = pattern('(created|updated|inserted|modified|granted|assigned)(at|on|by|byid) description');

/**
 * What the roles that members hold may do, where tables say so. Definitions go by a role's name. So where two roles
 * share one, or a tenant could give its own the name of a shared one, each member gets the permissions of their own role's row instead.
 */
export async function draftDefinitions(
  context: Context,
  read: readonly RoleRows[],
): Promise<{ members: Rows[]; organizationRoles: Rows[] }> {
  const { links } = context;
  const held = read.find((role) => role.catalog);
  const { table, name } = held?.catalog ?? {};
  const guard = table && guardOf(table);
  const owner = table && ownerLink(context, table)?.column;
  const naming = name && (guard ? [name, guard] : [name]);
  const ambiguous =
    table &&
    naming &&
    ((owner?.nullable === true &&
      !isUnique(
        table,
        naming.map((it) => it.name),
      )) ||
      (await links.sampler.repeats(table, naming, owner)));
  let found: Rows[];
  if (held && ambiguous) found = permissionsOfRole(links, held).flatMap((rows) => withinTenant(context, rows));
  else if (table && name) found = definedBy(context, new Rows(table, '').set({ role: name.name }));
  else found = links.tables.flatMap((other) => byRoleName(context, other, read));

  for (const { rows } of read) await keepOneGuard(context, rows);
  for (const rows of found) {
    await addFilters(context, rows);
    await keepOneGuard(context, rows);
    if (isQualified(context, rows))
      rows.offer().why += ' Its rows have other columns, which may limit or deny what they name.';
  }
  return ambiguous ? { members: found, organizationRoles: [] } : { members: [], organizationRoles: found };
}

/** A joined row that names an organization gives nothing in another. One that may name none takes a second description. */
function withinTenant(context: Context, rows: Rows, at = 0): Rows[] {
  const part = rows.joins[at];
  const { organizationId } = rows.keys;
  if (!part || typeof organizationId !== 'string') return [rows];
  const owner = ownerLink(context, part.table)?.column;
  if (!owner || owner.name in (part.match ?? {}) || refer(part, owner.name) === organizationId) {
    return withinTenant(context, rows, at + 1);
  }
  const own = rows.copy(rows.why);
  own.joins[at] = { ...part, match: { ...part.match, [owner.name]: organizationId } };
  rows.filter({ column: refer(part, owner.name), test: null, why: 'shared by all organizations' });
  return (owner.nullable ? [own, rows] : [own]).flatMap((it) => withinTenant(context, it, at + 1));
}

/** A role with no organization holds in all of them, which takes a description of its own. */
function definedBy(context: Context, base: Rows): Rows[] {
  return permissionsOf(context.links, base, base.first, true).flatMap((rows) => {
    // The last table to name an organization says where the permission holds.
    const [place] = rows.parts.toReversed().flatMap((part) => {
      const link = ownerLink(context, part.table);
      return link ? [{ part, link }] : [];
    });
    if (!place) return [rows.set({ organizationId: false })];
    const own = rows.copy(rows.why);
    own.set({ organizationId: own.use(place.part, place.link) });
    if (!place.link.column.nullable) return [own];
    for (const part of rows.parts) {
      const link = ownerLink(context, part.table);
      if (link?.column.nullable)
        rows.filter({ column: refer(part, link.column.name), test: null, why: 'shared by all organizations' });
      else if (link) return [own];
    }
    return [own, rows.set({ organizationId: false })];
  });
}

/** Where there is no table of roles, a table of permissions names the role as members do. */
function byRoleName(context: Context, table: SchemaTable, read: readonly RoleRows[]): Rows[] {
  const { links, users, organizations } = context;
  const name = noun(table.name);
  const [role] = roleColumns(table, organizations);
  const held = read[0]?.column;
  if (!role || !name.includes('role') || role.kind !== held?.kind || role.labels.join() !== held.labels.join())
    return [];
  if (links.from(table).some(({ to }) => to === users)) return [];
  const base = new Rows(table, '').set({ role: role.name });
  if (PERMISSION.test(name)) {
    // `project_role_permissions` is about other roles, which may have the same names.
    const rest = name.replace(/role|permission|privilege|ability|has|org/g, '');
    const ours = rest === '' || [users, organizations].some((other) => other && noun(other.name).includes(rest));
    return definedBy(context, base).map((rows) => (ours ? rows : rows.offer()));
  }
  const owner = ownerLink(context, table);
  const json = table.columns.find((column) => column.name === 'permission' && ['text', 'json'].includes(column.kind));
  if (!owner || !json || !ROLE_TABLE.test(name)) return [];
  base.why = `The roles that organizations define in ${labelOf(table)}.`;
  return [base.set({ organizationId: base.use(base.first, owner), permission: json.name })];
}

/** Laravel keeps a set of roles for each way of signing in, and their names may be the same. */
function guardOf(table: SchemaTable): SchemaColumn | undefined {
  return table.columns.find(({ name }) => squash(name) === 'guardname');
}

async function keepOneGuard({ links }: Context, rows: Rows): Promise<void> {
  for (const part of rows.parts) {
    const guard = guardOf(part.table);
    const names = guard ? await links.sampler.names(part.table, guard) : [];
    const test = names.includes('web') ? 'web' : names[0];
    if (!guard || test === undefined) continue;
    rows.filter({ column: refer(part, guard.name), test, why: 'one guard only', guessed: names.length > 1 });
  }
}

/** Whether the table that pairs roles with permissions says more than that, as with `allowed` or `conditions`. */
function isQualified({ links, users, organizations }: Context, rows: Rows): boolean {
  const known = [users, ...(organizations ? [organizations] : []), ...rows.parts.map(({ table }) => table)];
  const used = [...Object.values(rows.keys), ...rows.where.map(({ column }) => column)];
  return rows.parts.some((part) => {
    const { table } = part;
    if (narrowingLinks(links, table, known).some(({ column }) => !column.nullable)) return true;
    const pairs =
      PERMISSION.test(noun(table.name)) &&
      (part === rows.first ||
        links.from(table).some(({ to }) => to !== table && rows.parts.some((it) => it.table === to)));
    const plain = new Set([idOf(table), ...links.from(table).map(({ column }) => column)]);
    return (
      pairs &&
      table.columns.some(
        (column) =>
          !plain.has(column) && !used.includes(refer(part, column.name)) && !BOOKKEEPING.test(squash(column.name)),
      )
    );
  });
}
