import { refer, type Part, type Rows } from './draft.js';
import type { Links } from './links.js';
import { lastNoun, noun, pattern } from './names.js';
import { nameColumn } from './role-columns.js';
import type { RoleRows } from './roles.js';
import { labelOf, type SchemaTable } from './schema.query.js';
import { PERMISSION } from './vocabulary.js';

const PERMISSION_COLUMN = pattern('permission privilege ability', '(name|key|slug|code|flag)?');

const isCatalog = (table: SchemaTable): boolean => PERMISSION.test(lastNoun(table.name));

/**
 * `base`, once for each way in which the rows of `part` name permissions: in a column, or by referring to a table of
 * them. With `deep`, also by way of a table that refers to `part`.
 */
export function permissionsOf(links: Links, base: Rows, part: Part, deep = false): Rows[] {
  const { table } = part;
  const linked = links.from(table).filter(({ to }) => to !== table && isCatalog(to));
  const columns = table.columns.filter(
    (column) =>
      PERMISSION_COLUMN.test(noun(column.name)) &&
      (column.kind === 'array' || (isCatalog(table) && (column.kind === 'text' || column.kind === 'enum'))) &&
      !linked.some((link) => link.column === column),
  );
  const why = (holder: SchemaTable, column: string): string => `The permissions in ${labelOf(holder)}.${column}.`;
  return [
    ...columns.map(({ name }) => base.copy(why(table, name)).set({ permissionName: refer(part, name) })),
    ...linked.flatMap((link) => {
      const name = nameColumn(link.to);
      if (!name) return [];
      const rows = base.copy(`${why(link.to, name.name).slice(0, -1)}, by way of ${labelOf(table)}.`);
      return [rows.set({ permissionName: refer(rows.follow(part, link), name.name) })];
    }),
    ...(deep ? links.to(table) : []).flatMap((link) => {
      if (link.from === table || !PERMISSION.test(noun(link.from.name))) return [];
      const rows = base.copy('');
      return permissionsOf(links, rows, rows.gather(part, link));
    }),
  ];
}

/** A description of members that gives the permissions of each one's role, in place of its name. */
export function permissionsOfRole(links: Links, { rows, catalog }: RoleRows): Rows[] {
  const part = rows.joins.find(({ table }) => table === catalog?.table);
  const bare = rows.copy('');
  delete bare.keys.role;
  return part ? permissionsOf(links, bare, part, true) : [];
}
