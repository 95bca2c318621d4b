import type { Access, AuthConfiguration, Statement } from '../configuration.js';
import type { Application } from './application.js';

type Statements = Readonly<Record<string, unknown>>;

interface Role {
  readonly statements?: Statements;
  authorize(request: Record<string, string[]>): { success: boolean };
}

type Roles = Readonly<Record<string, Role | undefined>>;

interface Defaults {
  readonly defaultStatements: Statements;
  readonly defaultRoles: Roles;
}

interface AccessOptions {
  readonly ac?: { readonly statements?: Statements };
  readonly roles?: Roles;
}

interface OrganizationOptions extends AccessOptions {
  readonly creatorRole?: string;
  readonly dynamicAccessControl?: { readonly enabled?: boolean };
}

interface AdminOptions extends AccessOptions {
  readonly defaultRole?: string;
  readonly adminUserIds?: unknown;
}

export async function readOrganization(application: Application): Promise<AuthConfiguration['organization']> {
  const options: OrganizationOptions | undefined = application.plugin('organization');
  if (!options) {
    throw new Error(
      'It does not use the organization plugin, which keeps the members. Add organization() to `plugins`.',
    );
  }
  const defaults = await application.betterAuth<Defaults>('plugins/organization/access');
  const { parseRoles } = await application.betterAuth<{ parseRoles?: (roles: string) => string }>(
    'plugins/organization',
  );
  return {
    ...accessOf(options, defaults),
    creatorRole: options.creatorRole || 'owner',
    builtInRoles: Object.keys(defaults.defaultRoles),
    // Without `ac`, Better Auth gives a stored role nothing.
    dynamicRoles: Boolean(options.dynamicAccessControl?.enabled && options.ac),
    trimsRoles: parseRoles?.('a, b') === 'a,b',
  };
}

export async function readAdmin(application: Application): Promise<AuthConfiguration['admin']> {
  const options: AdminOptions | undefined = application.plugin('admin');
  if (!options) return null;
  return {
    ...accessOf(options, await application.betterAuth<Defaults>('plugins/admin/access')),
    defaultRole: options.defaultRole || 'user',
    adminUserIds: textsIn(options.adminUserIds).filter((id) => id !== ''),
  };
}

/** `roles` replaces the default roles. The default statements always count, since the plugin's endpoints ask for them. */
function accessOf({ ac, roles: given }: AccessOptions, { defaultStatements, defaultRoles }: Defaults): Access {
  const roles = Object.entries(given ?? defaultRoles);
  const all = [defaultStatements, ac?.statements, ...roles.map(([, role]) => role?.statements)].flatMap((part = {}) =>
    Object.entries(part).flatMap(([resource, actions]) =>
      textsIn(actions).map((action): Statement => [resource, action]),
    ),
  );
  const statements = [...new Map(all.map((statement) => [JSON.stringify(statement), statement])).values()];
  return {
    statements,
    roles: roles.map(([name, role]) => ({
      name,
      holds: statements.filter(([resource, action]) => role?.authorize({ [resource]: [action] }).success),
    })),
  };
}

const textsIn = (list: unknown): string[] =>
  Array.isArray(list) ? (list as unknown[]).filter((item) => typeof item === 'string') : [];
