import { CompiledQuery, type Kysely } from 'kysely';
import { isStored, tableAt, type Filter, type Rows } from '../rows/rows.js';
import { sectionOf } from '../rows/sections.js';
import type { Source } from '../source.js';
import { columnSql, exactSql, tableSql } from '../sql-text.js';
import { sameTable, type Column, type Table } from '../table.js';
import { tenantColumn } from './hazards.js';
import { readSchema } from './schema.query.js';

// Roles go by name, so a role that an organization names for itself also gets what is given to that name elsewhere.

interface SharedRoleName {
  readonly name: string;
  /** One of the organizations that define it. */
  readonly organizationId: string;
}

interface Definitions {
  readonly table: Table;
  readonly role: Column;
  readonly organizationId: Column;
}

/** Whether the members' roles are rows of a table, from which another description takes their permissions. */
function isDefinedByRow(source: Source, rows: Rows): boolean {
  const { role, section } = rows;
  if (section !== 'members' || !isStored(role) || role.at === 0) return false;
  const { table } = tableAt(rows, role.at);
  return source.rows.some(
    (it) => it.section === 'members' && it.permissionName && it.tables.some((part) => sameTable(part.table, table)),
  );
}

/** The source without the members whose roles need no definition by name. */
export function withNamedRolesOnly(source: Source): Source {
  const rows = source.rows.filter((it) => !isDefinedByRow(source, it));
  return rows.length === source.rows.length ? source : { ...source, rows, members: sectionOf('members', rows) };
}

const isMeant = (rows: Rows): boolean =>
  isStored(rows.role) && tableAt(rows, rows.role.at).ignored.includes(rows.role.column.name);

function defined({ organizationRoles, rows }: Source): Definitions[] {
  const meant = rows.some((it) => it.section === 'organizationRoles' && isMeant(it));
  return organizationRoles && !meant ? [organizationRoles] : [];
}

/** The members who hold an organization's own row of a table of roles. */
async function held(db: Kysely<unknown>, source: Source): Promise<Definitions[]> {
  const own: Rows[] = [];
  for (const rows of source.rows) {
    const { role } = rows;
    if (!isStored(role) || rows.section !== 'members' || role.at === 0 || isMeant(rows)) continue;
    const [table] = await readSchema(db, [tableAt(rows, role.at).table]);
    const owner = table && tenantColumn(table, source.organizations?.table);
    if (!owner?.readable) continue;
    // Where every role is some organization's and no table says what it may do, the policy is meant to.
    const mixed = owner.nullable && !source.organizationRoles && !/role/i.test(role.column.name);
    if (!mixed && !isDefinedByRow(source, rows)) continue;
    const column = { name: owner.name, type: 'text', typeSchema: 'pg_catalog' };
    const owned: Filter = { at: role.at, column, values: [null], negated: true, isEnum: false, folds: false };
    own.push({ ...rows, where: [...rows.where, owned] });
  }
  const members = sectionOf('members', own);
  return members ? [members] : [];
}

async function among(
  db: Kysely<unknown>,
  sections: readonly Definitions[],
  names: string,
  values: unknown[],
): Promise<SharedRoleName[]> {
  if (sections.length === 0) return [];
  const own = sections.map(
    ({ table, role, organizationId }) =>
      `select ${exactSql(columnSql('t', role))}, ${exactSql(columnSql('t', organizationId))} from ${tableSql(table)} t`,
  );
  const text = `
    select name, min(id) as "organizationId" from (${own.join(' union all ')}) own (name, id)
    where name = any(${names}) and id is not null group by 1 order by 1`;
  return (await db.executeQuery<SharedRoleName>(CompiledQuery.raw(text, values))).rows;
}

/** Those of `names` that some organization has given to a role of its own. */
export async function findSharedRoleNames(
  db: Kysely<unknown>,
  source: Source,
  names: readonly string[],
): Promise<SharedRoleName[]> {
  return among(db, [...defined(source), ...(await held(db, source))], '$1::text[]', [names]);
}

/** The organizations' own roles that have the name of one that is defined for every organization. */
export async function findShadowedRoles(db: Kysely<unknown>, source: Source): Promise<SharedRoleName[]> {
  const { table, role, everywhere } = source.organizationRoles ?? {};
  if (!table || !role || !everywhere) return [];
  const shared = `select ${exactSql(columnSql('g', role))} from ${tableSql(table)} g where ${columnSql('g', everywhere)}`;
  return among(db, defined(source), shared, []);
}
