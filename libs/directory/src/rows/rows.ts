import { sameTable, type Column, type IdColumn, type Table } from '../table.js';

export type Section = 'users' | 'userRoles' | 'organizations' | 'members' | 'organizationRoles';

/** A type under `resources` has a description of its own rows, and some of its members'. */
export type RowsSection = Section | 'resources' | 'resourceMembers';

/** A column of one of a description's tables. */
export interface Ref<Of extends Column = Column> {
  /** The table's place in `Rows.tables`. */
  readonly at: number;
  readonly column: Of;
  /** The keys that lead to a string inside a jsonb column. */
  readonly path?: readonly string[];
}

export interface RowsTable {
  readonly table: Table;
  /** What the mapping calls it. */
  readonly alias: string;
  /** Pairs of one of its columns and a column of an earlier table. */
  readonly match: readonly (readonly [Ref<IdColumn>, Ref<IdColumn>])[];
  /** Every column that is read, in whatever way. */
  readonly read: readonly string[];
  /** Those listed under `ignore`. */
  readonly ignored: readonly string[];
}

export interface Filter extends Ref {
  /** As Postgres prints them. */
  readonly values: readonly (string | null)[];
  readonly negated: boolean;
  readonly isEnum: boolean;
  /** As for an `IdColumn`. */
  readonly folds: boolean;
}

/** Where the names of roles, or of permissions, come from. */
export type Names = { readonly value: string } | StoredNames;

export interface StoredNames extends Ref {
  /** `list` is a text with commas between the names. */
  readonly form: 'one' | 'list' | 'array';
  readonly trim?: true;
  /** Set where holding any role at all may take something away, so that no name may be left out. */
  readonly mayOverride?: true;
  /** Stored values and their names. A value that is not here gives nothing. */
  readonly names?: readonly (readonly [string, string])[];
}

export interface AttributeRef extends Ref {
  readonly name: string;
  readonly as: 'int' | 'timestamp' | 'json';
  /** Set if conditions see it as a string. */
  readonly text?: { readonly folds: boolean };
}

/** A column that names a resource's parent. */
export interface ParentRef extends Ref<IdColumn> {
  readonly type: string;
}

/** Where the resources of a type are. */
interface Home {
  readonly table: Table;
  readonly id: IdColumn;
  /** Whether an index keeps two rows from having one id. */
  readonly isUnique: boolean;
}

/** One description of a mapping, held against the catalog. All that reads, watches or indexes its tables is made from it. */
export interface Rows {
  readonly section: RowsSection;
  /** The first table, then those that are joined to it. */
  readonly tables: readonly RowsTable[];
  readonly where: readonly Filter[];
  /** By the mapping's key. A description of roles without `organizationId` holds in every organization. */
  readonly columns: Readonly<Partial<Record<string, Ref>>>;
  readonly role?: Names;
  readonly permissionName?: Names;
  readonly attributes: readonly AttributeRef[];
  /** The rest is for the sections of a type of resource. */
  readonly resourceType?: string;
  readonly home?: Home;
  /** The first that is not null is the parent. */
  readonly parents?: readonly ParentRef[];
  /** Whether indexes keep the description from giving one id twice. */
  readonly isSingle?: boolean;
  /** Set if `resourceId` is an array, whose elements have this type. */
  readonly element?: IdColumn;
}

export const isStored = (names: Names | undefined): names is StoredNames => names !== undefined && 'column' in names;

/** The column that says whom a row is about, if the section has one. */
export function userOf({ section, columns }: Rows): Ref<IdColumn> | undefined {
  return columns[section === 'users' ? 'id' : 'userId'] as Ref<IdColumn> | undefined;
}

/** A resource is not looked up by its organization, so it has none here. */
export function organizationOf({ section, columns }: Rows): Ref<IdColumn> | undefined {
  if (section === 'resources') return undefined;
  return columns[section === 'organizations' ? 'id' : 'organizationId'] as Ref<IdColumn> | undefined;
}

/** The column that a resource's id looks rows up by. An array is none. */
export function resourceOf({ section, columns, element }: Rows): Ref<IdColumn> | undefined {
  return element ? undefined : (columns[section === 'resources' ? 'id' : 'resourceId'] as Ref<IdColumn> | undefined);
}

/** Whether the column is the id in the resources' own table. */
export function isHomeId(rows: Rows, { at, column }: Pick<Ref, 'at' | 'column'>): boolean {
  const { home } = rows;
  return home !== undefined && sameTable(tableAt(rows, at).table, home.table) && column.name === home.id.name;
}

export function tableAt({ tables }: Rows, at: number): RowsTable {
  const found = tables[at];
  if (!found) throw new Error(`The description has no table number ${at}.`);
  return found;
}

/** Whether the roles are a column's text, just as it is stored. */
export function isRoleAsStored({ role, section }: Rows): boolean {
  if (!isStored(role) || role.names || role.trim || role.path) return false;
  return role.form === (section === 'organizationRoles' ? 'one' : 'list');
}

/** Whether the rows are simply those of one table, which can then be read without a subquery. */
export function isPlain(rows: Rows): boolean {
  const { section, tables, where, columns, role, permissionName, attributes } = rows;
  if (tables.length > 1 || where.length + attributes.length > 0 || permissionName || columns.bannedUntil) return false;
  if (Object.values(columns).some((ref) => ref?.path)) return false;
  if (section === 'organizationRoles' && !columns.organizationId) return false;
  return role ? isRoleAsStored(rows) : section === 'users' || section === 'organizations';
}
