/** The columns that are read from each of Logto's tables. No password or secret is among them. */
export const LOGTO_COLUMNS = {
  tenants: ['id', 'db_user'],
  users: ['tenant_id', 'id', 'primary_email', 'is_suspended'],
  roles: ['tenant_id', 'id', 'name', 'type'],
  users_roles: ['tenant_id', 'user_id', 'role_id'],
  organizations: ['tenant_id', 'id', 'custom_data'],
  organization_roles: ['tenant_id', 'id', 'name', 'type'],
  organization_user_relations: ['tenant_id', 'organization_id', 'user_id'],
  organization_role_user_relations: ['tenant_id', 'organization_id', 'user_id', 'organization_role_id'],
} as const;

export type LogtoTable = keyof typeof LOGTO_COLUMNS;

export const LOGTO_TABLES = Object.keys(LOGTO_COLUMNS) as LogtoTable[];

export const DEFAULT_TENANT = 'default';
