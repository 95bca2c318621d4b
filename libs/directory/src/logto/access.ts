import { sql, type Kysely } from 'kysely';
import { didYouMean } from '#policy';
import { readCatalog, type Catalog } from '../catalog.query.js';
import { SourceError } from '../errors.js';
import { BETTER_AUTH_TABLES } from '../mapping/better-auth.preset.js';
import { quote, tableSql } from '../sql-text.js';
import { DEFAULT_TENANT, LOGTO_COLUMNS, LOGTO_TABLES, type LogtoTable } from './tables.js';

/** Its `xmin` is read, which a grant on its own columns does not cover. */
const READ_WHOLE: LogtoTable = 'organization_user_relations';

interface Access {
  /** Whether row-level security applies to the role on any of the tables. */
  readonly confined: boolean;
  /** The statements that would let the role read what it may not yet. */
  readonly grants: readonly string[];
  /** Those that the role can see. `own` marks the one whose database role it is. */
  readonly tenants: readonly { readonly id: string; readonly own: boolean | null }[];
}

/** The schema on the search_path that holds Logto's tables. Throws a SourceError. */
export function findSchema({ tables, database, searchPath }: Catalog): string {
  const schema = tables.find(({ name, visible }) => visible && name === READ_WHOLE)?.schema;
  const gaps = LOGTO_TABLES.flatMap((name) => {
    const table = tables.find((found) => found.schema === schema && found.name === name);
    if (!table) return [`there is no table ${quote(name)}`];
    return LOGTO_COLUMNS[name]
      .filter((column) => !table.columns.some((found) => found.name === column))
      .map((column) => `${name} has no column ${quote(column)}`);
  });
  if (schema !== undefined && gaps.length === 0) return schema;
  throw new SourceError(
    `Logto's tables were not found in the database ${quote(database)} (search_path: ${searchPath}): ` +
      `${schema === undefined ? `there is no table ${quote(READ_WHOLE)}` : gaps.join('; ')}. ` +
      "Point DATABASE_URL at Logto's database, and deploy Logto's own alterations.",
  );
}

async function readAccess(db: Kysely<unknown>, { tables, role }: Catalog, schema: string): Promise<Access> {
  const at = (name: LogtoTable): string => tableSql({ schema, name });
  const { rows } = await sql<{ confined: boolean; whole: boolean }>`
    select bool_or(row_security_active(name)) as confined, has_table_privilege(${at(READ_WHOLE)}::text, 'select') as whole
    from unnest(${LOGTO_TABLES.map(at)}::text[]) name`.execute(db);
  const { confined = true, whole = false } = rows[0] ?? {};
  const closed = LOGTO_TABLES.filter((name) => {
    if (name === READ_WHOLE) return !whole;
    const columns = tables.find((table) => table.schema === schema && table.name === name)?.columns ?? [];
    return LOGTO_COLUMNS[name].some((column) => !columns.find((found) => found.name === column)?.readable);
  });
  const grants = closed.map((name) => {
    const columns = name === READ_WHOLE ? '' : ` (${LOGTO_COLUMNS[name].join(', ')})`;
    return `GRANT SELECT${columns} ON ${at(name)} TO ${quote(role)};`;
  });
  const query = sql<Access['tenants'][number]>`
    select id, db_user = current_user as own from ${sql.raw(at('tenants'))} order by id`;
  return { confined, grants, tenants: closed.includes('tenants') ? [] : (await query.execute(db)).rows };
}

/** Throws a SourceError unless the connection's role sees this tenant's rows. */
export async function requireTenant(
  db: Kysely<unknown>,
  catalog: Catalog,
  schema: string,
  tenant: string,
): Promise<void> {
  const { confined, grants, tenants } = await readAccess(db, catalog, schema);
  const role = quote(catalog.role);
  const own = tenants.find((found) => found.own)?.id;
  if (confined && own !== tenant) {
    // Logto's policies are restrictive, so no policy that is added can widen them.
    throw new SourceError(
      own === undefined
        ? `Logto's row-level security hides every row from the database role ${role}. Connect as the tenant's role ` +
            `(tenants.db_user), or run as a superuser: ${[`ALTER ROLE ${role} BYPASSRLS;`, ...grants].join(' ')}`
        : `Logto's row-level security confines the database role ${role} to the tenant ${quote(own)}, and the mapping ` +
            `reads ${quote(tenant)}. Connect as that tenant's role (tenants.db_user), or correct \`tenant\` in the mapping.`,
    );
  }
  if (grants.length > 0) {
    throw new SourceError(`The database role ${role} may not read Logto's tables. Run: ${grants.join(' ')}`);
  }
  const ids = tenants.map(({ id }) => id);
  if (!ids.includes(tenant)) {
    throw new SourceError(
      `Logto has no tenant ${quote(tenant)}.${didYouMean(tenant, ids)} Set \`tenant\` in the source mapping to an id in ${schema}.tenants.`,
    );
  }
}

/** The tenant that a first mapping should read: the role's own, if it has one. Undefined unless the database is Logto's alone. */
export async function findLogtoTenant(db: Kysely<unknown>): Promise<string | undefined> {
  const catalog = await readCatalog(db, [...LOGTO_TABLES, ...BETTER_AUTH_TABLES]);
  const has = (wanted: string): boolean => catalog.tables.some(({ name, visible }) => visible && name === wanted);
  if (!LOGTO_TABLES.every(has) || has('member') || has('members')) return undefined;
  const { tenants } = await readAccess(db, catalog, findSchema(catalog));
  return tenants.find(({ own }) => own)?.id ?? DEFAULT_TENANT;
}
