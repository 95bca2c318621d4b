import { createHash } from 'node:crypto';

export interface Table {
  readonly schema: string;
  readonly name: string;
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

/** Where the facts are. All SQL is built from this; a null column is one that the table lacks. */
export interface Mapping {
  readonly users: {
    readonly table: Table;
    readonly id: IdColumn;
    readonly email: Column | null;
    readonly role: Column | null;
    readonly banned: Column | null;
    readonly banExpires: Column | null;
  };
  readonly organizations: {
    readonly table: Table;
    readonly id: IdColumn;
  };
  readonly members: {
    readonly table: Table;
    readonly userId: IdColumn;
    readonly organizationId: IdColumn;
    readonly role: Column;
    readonly createdAt: Column | null;
  };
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

/** One line for logs. */
export function describeSource({ users, organizations, members, fingerprint }: Source): string {
  const tables = [users, organizations, members].map(({ table, ...columns }) => {
    const present = Object.values<Column | null>(columns).filter((column) => column !== null);
    return `${describeTable(table)} (${present.map(({ name, type }) => `${name} ${type}`).join(', ')})`;
  });
  return `${tables.join(', ')}; fingerprint ${fingerprint}`;
}
