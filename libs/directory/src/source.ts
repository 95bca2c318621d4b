import { createHash } from 'node:crypto';
import { resourcesOf, type MappedResource } from './resources/mapped-resource.js';
import type { Audit } from './rows/audits.js';
import type { Rows } from './rows/rows.js';
import { describeTable, type Column, type IdColumn, type Table } from './table.js';

export { MAX_TREE_DEPTH } from '#policy';

/**
 * Where the facts are. Each section is one table, or one subquery that stands for its descriptions in `rows`. What is
 * null, the database lacks or the mapping leaves out.
 */
export interface Mapping {
  readonly users: {
    readonly table: Table;
    readonly id: IdColumn;
    readonly email: Column | null;
    readonly role: Column | null;
    readonly banned: Column | null;
    readonly banExpires: Column | null;
    /** A user is disabled unless it is true. */
    readonly active: Column | null;
    /** Tells a user from a later one with the same id. */
    readonly createdAt: Column | null;
    /** The text of a JSON array, in the order of the description's attributes. */
    readonly attributes: Column | null;
  };
  /** Platform roles in a table or view of their own. */
  readonly userRoles: {
    readonly table: Table;
    readonly userId: IdColumn;
    readonly role: Column;
    readonly expiresAt: Column | null;
    /** A text array of the permissions that a row gives by itself. */
    readonly permissionNames: Column | null;
  } | null;
  /** Null exactly when `members` is. */
  readonly organizations: {
    readonly table: Table;
    readonly id: IdColumn;
    readonly type: Column | null;
    readonly parentId: IdColumn | null;
    readonly createdAt: Column | null;
    readonly attributes: Column | null;
  } | null;
  readonly members: {
    readonly table: Table;
    readonly id: Column | null;
    readonly userId: IdColumn;
    readonly organizationId: IdColumn;
    readonly role: Column;
    readonly createdAt: Column | null;
    readonly managerId: Column | null;
    readonly status: Column | null;
    readonly expiresAt: Column | null;
    readonly permissionNames: Column | null;
  } | null;
  readonly organizationRoles: {
    readonly table: Table;
    readonly organizationId: IdColumn;
    readonly role: Column;
    readonly permission: Column;
    /** Where this is not null, it takes the place of `permission`. */
    readonly permissionNames: Column | null;
    /** True for a row that holds in every organization. */
    readonly everywhere: Column | null;
  } | null;
  readonly rows: readonly Rows[];
  /** The role of a user whose `users.role` is empty. */
  readonly defaultPlatformRole: string | null;
  /** The mapping's own `watch` list. */
  readonly watch: readonly Watch[];
  /** What `rows` need on the tables that they read. */
  readonly base: {
    /** Says whose tables they are, where a preset knows. */
    readonly label: string;
    readonly watches: readonly Watch[];
    readonly indexes: readonly BaseIndex[];
  };
}

/** A column, or with `sql` an expression that its name only describes. */
export interface IndexKey {
  readonly name: string;
  readonly sql?: string;
}

/** A way in which a table is searched, and the B-tree that is built if no index serves it. */
export interface BaseIndex {
  readonly name:
    | 'id'
    | 'user'
    | 'organization'
    | 'user_organization'
    | 'organization_user'
    | 'parent'
    | 'join'
    | 'resources'
    | 'resource'
    | 'holder';
  readonly table: Table;
  readonly keys: readonly IndexKey[];
  /** How many of the keys an index must begin with. By default, all. */
  readonly needed?: number;
  /** Whether an index that begins with any one of the keys will do. */
  readonly anyKey?: boolean;
  /** The columns that `where` holds to one value. An index may have them before the keys. */
  readonly fixed: readonly string[];
  /** Those of them that an index is built with. */
  readonly prefix?: readonly IndexKey[];
}

/** A table whose writes must reach the outbox. Under a view, a row that names nobody drops every entry. */
export interface Watch {
  readonly table: Table;
  /** The column that names the user whom a row concerns. */
  readonly userId?: string;
  readonly organizationId?: string;
  /** The column whose changes the audit log records. */
  readonly role?: string;
  /** For a table of roles, the columns whose changes the audit log records. */
  readonly defines?: { readonly role: string; readonly permission: string };
  /** What the audit log records of a table for which neither of those says enough. It takes their place. */
  readonly audit?: Audit;
  /** The other columns that facts are read from. */
  readonly columns: readonly string[];
  /** The further columns that it is looked up by. The empty one stands for the whole table. */
  readonly keys?: readonly { readonly column: string; readonly label: string; readonly ignoresInserts?: boolean }[];
  /** Whether those are its only lookups, so that no row of it drops every entry. */
  readonly byKeysAlone?: boolean;
  /** Whether it is read by these ids themselves, so that a row without them concerns nobody. */
  readonly byOwnIds?: boolean;
  /** Named under `watch`, so that its keys are vouched for in the views that read it. */
  readonly listed?: boolean;
  /** Whether it is read through views alone. */
  readonly underView?: boolean;
  /** Row security may go by this column alone: the preset has made sure that it hides no row that is read. */
  readonly confinedBy?: string;
}

export interface Source extends Mapping {
  /** Differs between mappings, so that facts read under one are never used under another. */
  readonly fingerprint: string;
  /** The descriptions of resources in `rows`, by type. */
  readonly resources: ReadonlyMap<string, MappedResource>;
}

export function toSource(mapping: Mapping): Source {
  const fingerprint = createHash('sha256').update(JSON.stringify(mapping)).digest('hex').slice(0, 12);
  return { ...mapping, fingerprint, resources: resourcesOf(mapping.rows) };
}

/** One line for logs. */
export function describeSource({ rows, base, fingerprint }: Source): string {
  const described = rows.map(({ tables, columns, role, permissionName, attributes, where, parents = [] }) => {
    const { id, userId, organizationId, ...rest } = columns;
    const refs = [
      id,
      userId,
      organizationId,
      role,
      permissionName,
      ...Object.values(rest),
      ...parents,
      ...attributes,
      ...where,
    ];
    const used = refs.flatMap((ref) => (ref && 'column' in ref ? ref : []));
    return tables.map(({ table }, at) => {
      const read = new Set(used.filter((ref) => ref.at === at).map(({ column }) => `${column.name} ${column.type}`));
      return `${describeTable(table)}${read.size > 0 ? ` (${[...read].join(', ')})` : ''}`;
    });
  });
  const tables = described.map((joined) => joined.join(' with ')).join(', ');
  return `${base.label ? `${base.label}: ` : ''}${tables}; fingerprint ${fingerprint}`;
}
