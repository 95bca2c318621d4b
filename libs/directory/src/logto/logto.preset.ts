import type { Kysely } from 'kysely';
import type { Catalog } from '../catalog.query.js';
import type { MappingSpec } from '../mapping/mapping.reader.js';
import type { BaseIndex, Column, IdColumn, Mapping, Table, Watch } from '../source.js';
import { literal, quote, tableSql } from '../sql-text.js';
import { TableResolver } from '../table-resolver.js';
import { findSchema, requireTenant } from './access.js';
import { readOptions, type LogtoOptions, type Report } from './options.js';
import { LOGTO_COLUMNS, type LogtoTable } from './tables.js';

/** Keeps an entry of the parent's index within what a B-tree takes, so that it never fails one of Logto's writes. */
const MAX_VALUE_LENGTH = 256;

const column = (name: string, type: string = 'text'): Column => ({ name, type, typeSchema: 'pg_catalog' });
const id = (name: string): IdColumn => ({ ...column(name), type: 'varchar', folds: false });

/** The creation times that the role may read. */
type Created = Partial<Record<LogtoTable, Column | null>>;

function findCreated({ tables, role }: Catalog, schema: string): Created {
  const dated = tables.filter((table) => table.schema === schema && ['users', 'organizations'].includes(table.name));
  return Object.fromEntries(
    dated.map((table) => [table.name, new TableResolver(table, role).usable(['created_at'], 'time')]),
  );
}

const andCreated = (columns: readonly string[], created?: Column | null): string[] => [
  ...columns,
  ...(created ? [created.name] : []),
];

export async function resolveLogto(
  db: Kysely<unknown>,
  catalog: Catalog,
  spec: MappingSpec,
  report: Report,
): Promise<Mapping> {
  const options = readOptions(spec, report);
  const schema = findSchema(catalog);
  await requireTenant(db, catalog, schema, options.tenant);
  const label = `Logto's tenant ${quote(options.tenant)}`;
  const created = findCreated(catalog, schema);
  return {
    ...subqueries(schema, options, created),
    base: { label, watches: watches(schema, options, created), indexes: indexes(schema, options) },
  };
}

/** Null unless the value is a JSON string. */
function customDataSql(keys: readonly string[] | null): string {
  if (!keys) return 'null::text';
  const value = `(${['custom_data', ...keys.map(literal)].join(' -> ')})`;
  const text = `(${value} #>> '{}')`;
  return `case when jsonb_typeof(${value}) = 'string' and length(${text}) <= ${MAX_VALUE_LENGTH} then ${text} end`;
}

/**
 * Every table is filtered by tenant, joined ones too: the owner is exempt from row-level security, and most of Logto's
 * foreign keys would let a row point into another tenant.
 */
function subqueries(
  schema: string,
  { tenant, type, parentId, userRolesAsMember }: LogtoOptions,
  created: Created,
): Mapping {
  const own = (name: LogtoTable, columns: string = LOGTO_COLUMNS[name].join(', ')): string =>
    `select ${columns} from ${tableSql({ schema, name })} where tenant_id = ${literal(tenant)}`;
  const table = (name: LogtoTable, query: string): Table => ({ schema, name, query });
  // A comma separates roles, so a role named "guest,admin" would pass for two.
  const named = (held: LogtoTable, roles: LogtoTable, key: string): string =>
    `(${own(held)}) held join (${own(roles)}) named
      on named.id = held.${key} and named.type = 'User' and strpos(named.name, ',') = 0`;
  const userRoles = named('users_roles', 'roles', 'role_id');
  const memberRoles = userRolesAsMember
    ? `${userRoles} where held.user_id = joined.user_id`
    : `${named('organization_role_user_relations', 'organization_roles', 'organization_role_id')}
      where held.organization_id = joined.organization_id and held.user_id = joined.user_id`;
  // A membership has neither an id nor a date. Its xmin tells it from a later one, so that rejoining revives no grant.
  const members = `
    select joined.*, coalesce((select string_agg(named.name, ',' order by named.name) from ${memberRoles}), '') as roles
    from (${own('organization_user_relations', 'organization_id, user_id, xmin::text as version')}) joined`;
  const organizations = ['id', `${customDataSql(type)} as type`, `${customDataSql(parentId)} as parent_id`];
  return {
    users: {
      table: table('users', own('users', andCreated(LOGTO_COLUMNS.users, created.users).join(', '))),
      id: id('id'),
      email: column('primary_email'),
      role: null,
      banned: column('is_suspended', 'bool'),
      banExpires: null,
      active: null,
      createdAt: created.users ?? null,
    },
    userRoles: userRolesAsMember
      ? null
      : {
          table: table('users_roles', `select held.user_id, named.name as role from ${userRoles}`),
          userId: id('user_id'),
          role: column('role'),
          expiresAt: null,
        },
    organizations: {
      table: table('organizations', own('organizations', andCreated(organizations, created.organizations).join(', '))),
      id: id('id'),
      type: type && column('type'),
      parentId: parentId && id('parent_id'),
      createdAt: created.organizations ?? null,
    },
    members: {
      table: table('organization_user_relations', members),
      id: column('version'),
      userId: id('user_id'),
      organizationId: id('organization_id'),
      role: column('roles'),
      createdAt: null,
      managerId: null,
      status: null,
      expiresAt: null,
    },
    organizationRoles: null,
    defaultPlatformRole: null,
    watch: [],
  };
}

/** None has a `role`: the audit triggers would record role ids, and those of every tenant. */
function watches(schema: string, { type, parentId }: LogtoOptions, created: Created): Watch[] {
  const unread = (type ?? parentId) ? [] : ['custom_data'];
  const watch = (name: LogtoTable, userId?: string, organizationId?: string): Watch => ({
    table: { schema, name },
    userId,
    organizationId,
    confinedBy: name === 'tenants' ? 'db_user' : 'tenant_id',
    columns: andCreated(LOGTO_COLUMNS[name], created[name]).filter(
      (found) => ![userId, organizationId, ...unread].includes(found),
    ),
  });
  return [
    // Logto's row security shows a role the tenant whose `db_user` it is.
    watch('tenants'),
    watch('users', 'id'),
    watch('roles'),
    watch('users_roles', 'user_id'),
    watch('organizations', undefined, 'id'),
    watch('organization_roles'),
    watch('organization_user_relations', 'user_id', 'organization_id'),
    watch('organization_role_user_relations', 'user_id', 'organization_id'),
  ];
}

function indexes(schema: string, { parentId }: LogtoOptions): BaseIndex[] {
  const index = (name: BaseIndex['name'], table: LogtoTable, ...keys: BaseIndex['keys']): BaseIndex => ({
    name,
    table: { schema, name: table },
    keys: [{ name: 'tenant_id' }, ...keys],
  });
  const [user, organization] = [{ name: 'user_id' }, { name: 'organization_id' }];
  const parent = parentId && { name: ['customData', ...parentId].join('.'), sql: customDataSql(parentId) };
  return [
    index('user', 'users_roles', user),
    index('user', 'organization_user_relations', user),
    index('organization_user', 'organization_user_relations', organization, user),
    index('organization_user', 'organization_role_user_relations', organization, user),
    ...(parent ? [index('parent', 'organizations', parent)] : []),
  ];
}
