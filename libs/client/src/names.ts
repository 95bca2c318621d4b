/**
 * Augment this once with the unions from `rolecall policy types`, and every name in the package is checked:
 * `declare module '@rolecall/client' { interface Register { permission: Permission } }`.
 * `organizationRole` and `platformRole` are the other two keys.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- the application fills it in
export interface Register {}

type Registered<Key extends string> = Register extends Record<Key, infer Name extends string> ? Name : string;

export type PermissionName = Registered<'permission'>;
export type OrganizationRoleName = Registered<'organizationRole'>;
export type PlatformRoleName = Registered<'platformRole'>;
