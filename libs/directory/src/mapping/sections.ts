import type { RowsSection, Section } from '../rows/rows.js';
import type { ColumnKind } from '../table-resolver.js';

export interface ColumnRule {
  readonly kind: ColumnKind;
  /**
   * Unless the mapping names it, a `required` column goes by its key, and so does a `standard` one under Better Auth's
   * preset. An `optional` one is never detected, because an application may let its users write it. A `helpful` one
   * goes by its key under any preset, and is done without if it cannot be read.
   */
  readonly need: 'required' | 'standard' | 'optional' | 'helpful';
  /** For a required one, whether `false` has a meaning. */
  readonly mayBeOff?: true;
  /** The key that may be given in its place. */
  readonly replacedBy?: string;
  /** Whether it may be a string inside a jsonb column. */
  readonly mayBeInJson?: true;
}

const required = (kind: ColumnKind): ColumnRule => ({ kind, need: 'required' });
const standard = (kind: ColumnKind): ColumnRule => ({ kind, need: 'standard' });
const optional = (kind: ColumnKind): ColumnRule => ({ kind, need: 'optional' });

const helpful = (kind: ColumnKind): ColumnRule => ({ kind, need: 'helpful' });

const IN_JSON = { mayBeInJson: true } as const;
const REPLACED = { replacedBy: 'permissionName' } as const;

export type { Section };

/** The columns that a description in each section may name. */
export const SECTIONS: Readonly<Record<Section, Readonly<Record<string, ColumnRule>>>> = {
  users: {
    id: required('id'),
    email: { ...standard('text'), ...IN_JSON },
    role: { ...standard('names'), ...IN_JSON },
    banned: standard('boolean'),
    banExpires: standard('time'),
    bannedUntil: optional('time'),
    active: optional('boolean'),
    createdAt: helpful('instant'),
  },
  userRoles: {
    userId: required('id'),
    role: { ...required('names'), ...IN_JSON, ...REPLACED },
    permissionName: optional('names'),
    expiresAt: optional('time'),
  },
  organizations: {
    id: required('id'),
    type: { ...optional('text'), ...IN_JSON },
    parentId: { ...optional('id'), ...IN_JSON },
    createdAt: helpful('instant'),
  },
  members: {
    id: standard('any'),
    userId: required('id'),
    organizationId: required('id'),
    role: { ...required('names'), ...IN_JSON, ...REPLACED, mayBeOff: true },
    permissionName: optional('names'),
    createdAt: standard('time'),
    managerId: optional('id'),
    status: optional('text'),
    expiresAt: optional('time'),
  },
  organizationRoles: {
    organizationId: { ...required('id'), mayBeOff: true },
    role: { ...required('names'), ...IN_JSON },
    permission: { ...required('json'), ...REPLACED },
    permissionName: optional('names'),
  },
};

/** The same, and for the descriptions of a type of resource. */
export const COLUMNS_OF: Readonly<Record<RowsSection, Readonly<Record<string, ColumnRule>>>> = {
  ...SECTIONS,
  resources: { id: required('id'), organizationId: optional('id') },
  resourceMembers: {
    resourceId: required('ids'),
    userId: required('id'),
    role: { ...required('names'), ...IN_JSON, ...REPLACED },
    permissionName: optional('names'),
    expiresAt: optional('time'),
  },
};

export const SECTION_NAMES = Object.keys(SECTIONS) as Section[];

/** As Kysely and Prisma spell a name, and as Drizzle does. */
export function spellings(camelCase: string): string[] {
  return [...new Set([camelCase, camelCase.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)])];
}
