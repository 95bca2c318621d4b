import type { AuthConfiguration, DeclaredTable, Model } from '../configuration.js';
import type { Application, AuthOptions } from './application.js';
import { namingOf } from './naming.js';

interface AuthTable {
  readonly modelName: string;
  readonly fields: Readonly<Record<string, { readonly fieldName?: string } | undefined>>;
}

interface DatabaseModule {
  readonly getAuthTables: (options: AuthOptions) => Partial<Record<Model, AuthTable>>;
}

const TEAMS = [
  ['team', ['id', 'organizationId']],
  ['teamMember', ['teamId', 'userId']],
] as const;

/** The tables and columns that Rolecall reads, under the names that the application's adapter gives them in SQL. */
export async function readTables(
  application: Application,
  { admin, dynamicRoles }: { admin: boolean; dynamicRoles: boolean },
): Promise<Pick<AuthConfiguration, 'tables' | 'searchPath'>> {
  const wanted: (readonly [Model, readonly string[]])[] = [
    ['user', ['id', 'email', 'createdAt', ...(admin ? ['role', 'banned', 'banExpires'] : [])]],
    ['organization', ['id', 'createdAt']],
    ['member', ['id', 'userId', 'organizationId', 'role', 'createdAt']],
  ];
  if (dynamicRoles) wanted.push(['organizationRole', ['organizationId', 'role', 'permission']]);

  const { getAuthTables } = await application.betterAuth<DatabaseModule>('db');
  const declared = getAuthTables(application.options);
  const naming = namingOf(application);
  const describe = ([model, fields]: (typeof wanted)[number]): DeclaredTable => {
    const { modelName = model, fields: renamed = {} } = declared[model] ?? {};
    const { column, ...table } = naming.table(naming.usePlural ? `${modelName}s` : modelName);
    const columns = fields.map((field) => [field, column(renamed[field]?.fieldName || field)] as const);
    return { model, ...table, columns: Object.fromEntries(columns) };
  };
  const tables = wanted.map(describe);
  try {
    if (declared.team && declared.teamMember) tables.push(...TEAMS.map(describe));
  } catch {
    // Teams are only offered, so an adapter's schema that lacks them is no reason to stop.
  }
  return { tables, searchPath: searchPathOf(naming.pool) };
}

/** From the `options` of a `pg` pool, or of its URL. */
function searchPathOf(pool: unknown): string[] {
  const { options, connectionString } = (pool as { options?: Record<string, unknown> } | undefined)?.options ?? {};
  const query = typeof connectionString === 'string' ? connectionString.split('?')[1] : undefined;
  const settings = new URLSearchParams(query).get('options') ?? options;
  const path = typeof settings === 'string' ? /search_path=(\S+)/.exec(settings)?.[1] : undefined;
  return path?.split(',').map((name) => /^"(.*)"$/.exec(name)?.[1] ?? name.toLowerCase()) ?? [];
}
