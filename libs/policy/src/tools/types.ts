import type { PolicyModel } from '../model.js';
import { literal } from './literal.js';

/** A TypeScript module of unions. It names no file or version, so it changes only when a name does. */
export function typesOf(policy: PolicyModel): string {
  return [
    '// Written by `rolecall policy types`. Edit the policy instead.',
    union('OrganizationPermission', policy.permissions),
    union('PlatformPermission', policy.platformPermissions),
    'export type Permission = OrganizationPermission | PlatformPermission;',
    union('OrganizationRole', [...policy.orgRoles.keys()]),
    union('PlatformRole', [...policy.platformRoles.keys()]),
    union('OrganizationType', [...policy.orgTypes.keys()]),
  ].join('\n\n');
}

function union(type: string, names: readonly string[]): string {
  return `export type ${type} =${names.map((name) => `\n  | ${literal(name)}`).join('') || ' never'};`;
}
