import type { Kysely } from 'kysely';
import { Problems } from '#policy';
import type { Catalog, CatalogColumn } from '../catalog.query.js';
import { SourceError } from '../errors.js';
import { readMapping, type MappingSpec } from '../mapping/mapping.reader.js';
import { resolveResource } from '../mapping/resources.resolver.js';
import { SourceResolver } from '../mapping/source.resolver.js';
import type { BaseIndex, Mapping, Watch } from '../source.js';
import { quote } from '../sql-text.js';
import { findSchema, requireTenant } from './access.js';
import { readOptions, type LogtoOptions, type Report } from './options.js';
import type { Table } from '../table.js';
import { LOGTO_TABLES, type LogtoTable } from './tables.js';

const TENANT = 'tenant_id';

/** A membership has neither an id nor a date. Its xmin tells it from a later one, so that rejoining revives no grant. */
const XMIN: CatalogColumn = {
  name: 'xmin',
  type: 'xid',
  typeSchema: 'pg_catalog',
  category: 'U',
  element: null,
  labels: [],
  deterministic: true,
  readable: true,
};

/**
 * Every table is filtered by tenant, joined ones too: the owner is exempt from row-level security, and most of Logto's
 * foreign keys would let a row point into another tenant.
 */
function mappingOf(schema: string, { tenant, type, parentId, userRolesAsMember }: LogtoOptions): object {
  const table = (name: LogtoTable): string => `${schema}.${name}`;
  const own = (name: LogtoTable): object => ({ table: table(name), where: { [TENANT]: tenant } });
  const inCustomData = (path: readonly string[] | null): object | false =>
    path !== null && { column: 'custom_data', path };
  const named = (roles: LogtoTable, key: string): object => ({ table: table(roles), as: 'named', match: { id: key } });
  const ofUsers = { [TENANT]: tenant, [`named.${TENANT}`]: tenant, 'named.type': 'User' };
  const membership = { ...own('organization_user_relations'), id: XMIN.name, role: false };
  const held = userRolesAsMember
    ? [{ table: table('users_roles'), as: 'held', match: { user_id: 'user_id' } }, named('roles', 'held.role_id')]
    : [
        {
          table: table('organization_role_user_relations'),
          as: 'held',
          match: { user_id: 'user_id', organization_id: 'organization_id' },
        },
        named('organization_roles', 'held.organization_role_id'),
      ];
  return {
    preset: 'none',
    users: { ...own('users'), email: 'primary_email', banned: 'is_suspended' },
    userRoles: !userRolesAsMember && {
      table: table('users_roles'),
      join: [named('roles', 'role_id')],
      where: ofUsers,
      role: 'named.name',
    },
    organizations: { ...own('organizations'), type: inCustomData(type), parentId: inCustomData(parentId) },
    members: [
      membership,
      { ...membership, join: held, where: { ...ofUsers, [`held.${TENANT}`]: tenant }, role: 'named.name' },
    ],
  };
}

/** Resources may be in the application's own tables, which have no tenant. */
const isLogtos = (table: Table, schema: string): boolean =>
  table.schema === schema && LOGTO_TABLES.some((name) => name === table.name);

/** Logto's row security goes by the tenant, and shows a role the tenant whose `db_user` it is. */
function confined(watches: readonly Watch[], schema: string): Watch[] {
  return [
    { table: { schema, name: 'tenants' }, columns: ['id', 'db_user'], confinedBy: 'db_user' },
    ...watches.map((watch) =>
      isLogtos(watch.table, schema)
        ? {
            ...watch,
            confinedBy: TENANT,
            columns: watch.columns.filter((it) => it !== XMIN.name),
          }
        : watch,
    ),
  ];
}

/** As Logto's own indexes do, ours begin with the tenant. */
function byTenant(index: BaseIndex): BaseIndex {
  const keys = index.keys.map((key) => ({ ...key, name: key.name.replace(/^custom_data\./, 'customData.') }));
  return { ...index, keys, prefix: [{ name: TENANT }] };
}

export async function resolveLogto(
  db: Kysely<unknown>,
  catalog: Catalog,
  spec: MappingSpec,
  report: Report,
): Promise<Mapping> {
  const options = readOptions(spec, report);
  const schema = findSchema(catalog);
  await requireTenant(db, catalog, schema, options.tenant);
  const problems = new Problems("Logto's preset");
  const written = readMapping(JSON.stringify(mappingOf(schema, options)), problems);
  problems.throwIfAny();
  const tables = catalog.tables.map((table) => ({ ...table, columns: [...table.columns, XMIN] }));
  const resources = (spec.resources ?? []).flatMap((it) =>
    resolveResource(it, catalog, new SourceResolver(catalog, spec, report)),
  );
  const mapping = new SourceResolver({ ...catalog, tables }, written, (_at, message) => {
    throw new SourceError(message);
  }).resolve(resources);
  const { watches, indexes } = mapping.base;
  const label = `Logto's tenant ${quote(options.tenant)}`;
  const ofTenant = indexes.map((index) => (isLogtos(index.table, schema) ? byTenant(index) : index));
  return { ...mapping, base: { label, watches: confined(watches, schema), indexes: ofTenant } };
}
