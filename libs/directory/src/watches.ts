import type { Column, Source, Table } from './source.js';

/** A table whose writes must reach the outbox. With neither key, a change to it drops every entry. */
export interface Watch {
  readonly table: Table;
  /** The column that names the user whom a row concerns. */
  readonly userId?: string;
  readonly organizationId?: string;
  /** The other columns that facts are read from. */
  readonly columns: readonly string[];
}

function names(...columns: (Column | null)[]): string[] {
  return columns.flatMap((column) => (column ? [column.name] : []));
}

export function watchesOf({ users, organizations, members }: Source): Watch[] {
  return [
    {
      table: users.table,
      userId: users.id.name,
      columns: names(users.email, users.role, users.banned, users.banExpires),
    },
    { table: organizations.table, organizationId: organizations.id.name, columns: [] },
    {
      table: members.table,
      userId: members.userId.name,
      organizationId: members.organizationId.name,
      columns: names(members.role),
    },
  ];
}
