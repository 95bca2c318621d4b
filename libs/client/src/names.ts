/**
 * Augment this once with the unions from `rolecall policy types`, and every name in the package is checked:
 * `declare module '@rolecall/client' { interface Register { permission: Permission } }`.
 * `organizationRole`, `platformRole` and `resourceType` are the other keys.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- the application fills it in
export interface Register {}

type Registered<Key extends string, Also = never> =
  Register extends Record<Key, infer Name extends string> ? Name | Also : string;

export type PermissionName = Registered<'permission'>;
export type OrganizationRoleName = Registered<'organizationRole'>;
export type PlatformRoleName = Registered<'platformRole'>;
export type ResourceTypeName = Registered<'resourceType'>;
/** What a list or a filter can be of. */
export type ListedTypeName = Registered<'resourceType', 'organization'>;
