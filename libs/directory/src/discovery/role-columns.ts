import type { Link, Links } from './links.js';
import { noun, nouns, pattern, squash, words } from './names.js';
import type { SchemaColumn, SchemaTable } from './schema.query.js';
import { ROLE_NAME, ROLE_TABLE } from './vocabulary.js';

const READABLE = ['text', 'enum', 'integer', 'array'];
const OWN = 'user|member|membership|org|tenant|account|access|rbac|assigned';

/** Best first. */
const ROLE_COLUMNS = ['role', 'role(name|slug|key|code|type|id)', '(permission)?level'];
const VAGUE = pattern(`(${OWN}|a)?`, 'type kind rank permission access privilege position');

/** The columns that are named like a role held in `organizations`, the likeliest first. */
export function roleColumns(table: SchemaTable, organizations?: SchemaTable): SchemaColumn[] {
  const own = `(${[OWN, ...nouns(organizations?.name ?? 'global site system platform app').flatMap(words)].join('|')})*`;
  return ROLE_COLUMNS.flatMap((name) =>
    table.columns.filter((column) => READABLE.includes(column.kind) && pattern(own, name).test(noun(column.name))),
  );
}

/** A column with a name such as `type`, whose values are those of roles. With `numbers`, numbers may be. */
export async function vagueRoleColumn(
  table: SchemaTable,
  { sampler }: Links,
  numbers: boolean,
): Promise<SchemaColumn | undefined> {
  for (const column of table.columns) {
    if (!VAGUE.test(noun(column.name))) continue;
    if (column.kind === 'integer' && numbers) return column;
    if (column.kind !== 'text' && column.kind !== 'enum') continue;
    if ((await sampler.names(table, column)).some((name) => /^(owner|admin(istrator)?)$/i.test(name))) return column;
  }
  return undefined;
}

const FLAG = pattern(
  '(is|scheme|has)?(org|organi[sz]ation|team|workspace|account|tenant|company|site|system|platform|global)?',
  '(owner|admin|administrator|superadmin|superuser|staff|manager|moderator|editor|member|user|viewer|guest|readonly)',
);

/** The boolean columns that stand for a role, as `is_admin` does for `admin`. */
export function roleFlags(table: SchemaTable): { column: SchemaColumn; name: string }[] {
  return table.columns.flatMap((column) => {
    const name = column.kind === 'boolean' ? FLAG.exec(squash(column.name))?.at(-1) : undefined;
    return name === undefined ? [] : [{ column, name }];
  });
}

/** The column that names a row of a table of roles or permissions. */
export function nameColumn(table: SchemaTable): SchemaColumn | undefined {
  const own = `(${nouns(table.name).join('|')})?`;
  return ['slug', 'codename', 'key', 'code', 'name', '', 'label', 'title']
    .flatMap((name) => table.columns.filter((column) => pattern(own, name).test(noun(column.name))))
    .find(({ kind }) => kind === 'text' || kind === 'enum');
}

/** The links of a table to a table of roles, or to groups that each have a role. */
export function roleLinks(links: Links, table: SchemaTable, organizations?: SchemaTable): Link[] {
  return links.from(table).filter(({ to, column }) => {
    if (to === table || to === organizations || /default|previous|old|requested/i.test(column.name)) return false;
    const name = noun(to.name);
    return (
      ROLE_TABLE.test(name) ||
      (name.endsWith('group') && (roleColumns(to, organizations).length > 0 || hasRights(links, to)))
    );
  });
}

function hasRights(links: Links, group: SchemaTable): boolean {
  return links.to(group).some(({ from }) => links.from(from).some(({ to }) => noun(to.name).endsWith('permission')));
}

/** Whether these look like the roles of a tenant's people. */
export const areRoleNames = (names: readonly string[]): boolean => names.some((name) => ROLE_NAME.test(name));
