export type { AdminClient } from './admin.client.js';
export { RolecallClient } from './client.js';
export { RolecallError, RolecallUnavailableError, type ErrorCode } from './errors.js';
export type { Authority } from './guards/authority.js';
export type { PermissionOptions, Resolver, RoleOptions } from './guards/requirement.js';
export type * from './messages/index.js';
export type {
  ListedTypeName,
  OrganizationRoleName,
  PermissionName,
  PlatformRoleName,
  Register,
  ResourceTypeName,
} from './names.js';
export type { RolecallOptions } from './options.js';
export type { Filter } from './sql/filter.js';
export type { PrismaWhere, PrismaWhereOptions } from './sql/prisma-where.js';
export type { TokenClient } from './token.client.js';
