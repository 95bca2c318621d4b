import { createHash } from 'node:crypto';

export interface Table {
  readonly schema: string;
  readonly name: string;
  /** A `select` that is read in place of the table. The mapping's `base` then says what is under it. */
  readonly query?: string;
}

export interface Column {
  readonly name: string;
  /** The catalog's name for the type, such as `int4`. For a domain, that of the type beneath it. */
  readonly type: string;
  readonly typeSchema: string;
}

export const ID_TYPES = ['text', 'varchar', 'citext', 'uuid', 'int4', 'int8'] as const;
export type IdType = (typeof ID_TYPES)[number];

export interface IdColumn extends Column {
  readonly type: IdType;
  /** True when `=` may hold between two spellings: citext, or a nondeterministic collation. */
  readonly folds: boolean;
}

/** How many ancestors of an organization count. */
export const MAX_TREE_DEPTH = 32;

/** Where the facts are. All SQL is built from this; what is null, the database lacks or the mapping leaves out. */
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
    readonly createdAt?: Column | null;
  };
  /** Platform roles in a table or view of their own. */
  readonly userRoles: {
    readonly table: Table;
    readonly userId: IdColumn;
    readonly role: Column;
    readonly expiresAt: Column | null;
  } | null;
  /** Null exactly when `members` is. */
  readonly organizations: {
    readonly table: Table;
    readonly id: IdColumn;
    readonly type: Column | null;
    readonly parentId: IdColumn | null;
    readonly createdAt?: Column | null;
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
  } | null;
  readonly organizationRoles: {
    readonly table: Table;
    readonly organizationId: IdColumn;
    readonly role: Column;
    readonly permission: Column;
  } | null;
  /** The role of a user whose `users.role` is empty, where Better Auth's convention applies. */
  readonly defaultPlatformRole: string | null;
  /** The mapping's own `watch` list. */
  readonly watch: readonly Watch[];
  /** Present when the tables above are subqueries, which can take neither triggers nor indexes. */
  readonly base?: {
    readonly label: string;
    readonly watches: readonly Watch[];
    readonly indexes: readonly BaseIndex[];
  };
}

/** A B-tree that a subquery needs on a table under it. */
export interface BaseIndex {
  readonly name: 'user' | 'organization_user' | 'parent';
  readonly table: Table;
  /** A key with `sql` is that expression, and its name only describes it. */
  readonly keys: readonly { readonly name: string; readonly sql?: string }[];
}

/** A table whose writes must reach the outbox. With neither key, a change to it drops every entry. */
export interface Watch {
  readonly table: Table;
  /** The column that names the user whom a row concerns. */
  readonly userId?: string;
  readonly organizationId?: string;
  /** The column whose changes the audit log records. */
  readonly role?: string;
  /** For a table of roles, the columns whose changes the audit log records. */
  readonly defines?: { readonly role: string; readonly permission: string };
  /** The other columns that facts are read from. */
  readonly columns: readonly string[];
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
}

export function toSource(mapping: Mapping): Source {
  return { ...mapping, fingerprint: createHash('sha256').update(JSON.stringify(mapping)).digest('hex').slice(0, 12) };
}

export function describeTable(table: Table): string {
  return `${table.schema}.${table.name}`;
}

export function sameTable(a: Table, b: Table): boolean {
  return a.schema === b.schema && a.name === b.name;
}

/** One line for logs. */
export function describeSource(source: Source): string {
  const { users, userRoles, organizations, members, organizationRoles, fingerprint } = source;
  const parts = [users, userRoles, organizations, members, organizationRoles].filter((part) => part !== null);
  const tables = parts.map(({ table, ...columns }) => {
    const present = Object.values<Column | null>(columns).filter((column) => column !== null);
    return `${describeTable(table)} (${present.map(({ name, type }) => `${name} ${type}`).join(', ')})`;
  });
  return `${source.base ? `${source.base.label}: ` : ''}${tables.join(', ')}; fingerprint ${fingerprint}`;
}
