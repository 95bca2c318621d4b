/** The tables that facts are read from. A platform-wide role names no organization, so its change drops everything. */
export const STORE_WATCHES: readonly {
  readonly table: { readonly schema: string; readonly name: string };
  readonly userId?: string;
  readonly organizationId?: string;
  readonly columns: readonly string[];
}[] = [
  {
    table: { schema: 'rolecall', name: 'custom_roles' },
    organizationId: 'organization_id',
    columns: ['id', 'name', 'parent_id', 'parent_role', 'permissions', 'orphaned', 'row_created_at', 'row_departures'],
  },
  {
    table: { schema: 'rolecall', name: 'grants' },
    userId: 'user_id',
    organizationId: 'organization_id',
    // A grant's mark changes only when `migrate` adds it, and that changes no answer.
    columns: ['id', 'role', 'role_id', 'markers', 'expires_at'],
  },
];
