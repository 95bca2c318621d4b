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
    ...(policy.resources.size > 0 ? resourceTypesOf(policy) : []),
  ].join('\n\n');
}

function resourceTypesOf({ resources }: PolicyModel): string[] {
  const fields = [...resources].map(([type, { roles }]) => `  ${literal(type)}:${members([...roles.keys()], '    ')};`);
  return [
    union('ResourceType', [...resources.keys()]),
    ['export interface ResourceRoles {', ...fields, '}'].join('\n'),
    'export type ResourceRole<Type extends ResourceType = ResourceType> = ResourceRoles[Type];',
  ];
}

function union(type: string, names: readonly string[]): string {
  return `export type ${type} =${members(names, '  ')};`;
}

function members(names: readonly string[], indent: string): string {
  return names.map((name) => `\n${indent}| ${literal(name)}`).join('') || ' never';
}
