import type { ColumnKind } from '../table-resolver.js';

export interface ColumnRule {
  readonly kind: ColumnKind;
  /**
   * Unless the mapping names it, a `required` column goes by its key, and so does a `standard` one under Better Auth's
   * preset. An `optional` one is never detected, because an application may let its users write it. A `helpful` one
   * goes by its key under any preset, and is done without if it cannot be read.
   */
  readonly need: 'required' | 'standard' | 'optional' | 'helpful';
}

const required = (kind: ColumnKind): ColumnRule => ({ kind, need: 'required' });
const standard = (kind: ColumnKind): ColumnRule => ({ kind, need: 'standard' });
const optional = (kind: ColumnKind): ColumnRule => ({ kind, need: 'optional' });
const helpful = (kind: ColumnKind): ColumnRule => ({ kind, need: 'helpful' });

export type Section = 'users' | 'userRoles' | 'organizations' | 'members' | 'organizationRoles';

/** The columns of each section of `Mapping`. */
export const SECTIONS: Readonly<Record<Section, Readonly<Record<string, ColumnRule>>>> = {
  users: {
    id: required('id'),
    email: standard('text'),
    role: standard('text'),
    banned: standard('boolean'),
    banExpires: standard('time'),
    active: optional('boolean'),
    createdAt: helpful('time'),
  },
  userRoles: { userId: required('id'), role: required('text'), expiresAt: optional('time') },
  organizations: { id: required('id'), type: optional('text'), parentId: optional('id'), createdAt: helpful('time') },
  members: {
    id: standard('any'),
    userId: required('id'),
    organizationId: required('id'),
    role: required('text'),
    createdAt: standard('time'),
    managerId: optional('id'),
    status: optional('text'),
    expiresAt: optional('time'),
  },
  organizationRoles: { organizationId: required('id'), role: required('text'), permission: required('json') },
};

export const SECTION_NAMES = Object.keys(SECTIONS) as Section[];

/** As Kysely and Prisma spell a name, and as Drizzle does. */
export function spellings(camelCase: string): string[] {
  return [...new Set([camelCase, camelCase.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)])];
}
