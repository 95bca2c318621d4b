import type { Condition } from './conditions/condition.js';
import type { Position } from './document/document.error.js';
import type { RoleDefinition } from './facts.js';

export type EntryKind = 'platformRole' | 'orgRole' | 'orgType' | 'resourceRole';

/** One pattern of an `allow` or `below` list, where it was written. */
export interface Grant extends Position {
  readonly kind: EntryKind;
  /** The role or type that lists it; others may inherit it. */
  readonly name: string;
  readonly key: 'allow' | 'below';
  readonly pattern: string;
  readonly condition: Condition | undefined;
  /** Set for a role defined at run time, which has no position. */
  readonly origin?: RoleDefinition['origin'];
}

/** By permission. */
export type Grants = ReadonlyMap<string, readonly Grant[]>;

/** A role or an organization type, with `inherits` and `except` applied. */
export interface Entry {
  readonly kind: EntryKind;
  readonly name: string;
  readonly allow: Grants;
  readonly below: Grants;
}

export interface Holders {
  readonly min: number;
  /** Null when there is no limit. */
  readonly max: number | null;
  /** Set by `holders: none`, which makes the role a placeholder. */
  readonly none?: true;
}

export interface Role extends Entry {
  /** Held whatever the request says. */
  readonly permissions: readonly string[];
  /** Granted only under a condition, or named by a deny rule. */
  readonly conditionalPermissions: readonly string[];
  readonly inherits: readonly string[];
  readonly assigns: readonly string[];
  /** The placeholders that the file lists under its `assigns`. */
  readonly placeholders: readonly string[];
  readonly holders: Holders;
}

export const INHERIT_MODES = ['always', 'unless-member', 'never'] as const;
export type Inherit = (typeof INHERIT_MODES)[number];

/** What the policy says of one type of resource. */
export interface ResourceType {
  readonly name: string;
  /** Whether what a user holds on the parent holds on the resource too. */
  readonly inherit: Inherit;
  /** Whether its roles count for someone who is not a member of the organization. */
  readonly guests: boolean;
  readonly roles: ReadonlyMap<string, Role>;
}

export interface Rule extends Position {
  readonly name: string;
  readonly deny: readonly string[];
  readonly condition: Condition;
}

export interface PolicyModel {
  readonly permissions: readonly string[];
  readonly platformPermissions: readonly string[];
  readonly platformRoles: ReadonlyMap<string, Role>;
  readonly orgRoles: ReadonlyMap<string, Role>;
  /** Roles that nobody can hold. Whoever may assign one may assign the run-time roles that it covers. */
  readonly placeholders: ReadonlyMap<string, Role>;
  readonly orgTypes: ReadonlyMap<string, Entry>;
  readonly resources: ReadonlyMap<string, ResourceType>;
  /** By permission, the organization roles and placeholders that whoever holds it may give and take away. */
  readonly assigns: ReadonlyMap<string, readonly string[]>;
  readonly rules: readonly Rule[];
  /** Every declared permission, in policy order, with the rules that name it. */
  readonly rulesByPermission: ReadonlyMap<string, readonly Rule[]>;
}

/** A type that the policy does not name has no roles, and inherits. */
export function resourceTypeOf({ resources }: PolicyModel, name: string): ResourceType {
  return resources.get(name) ?? { name, inherit: 'always', guests: false, roles: new Map() };
}

export function isUnconditional(grants: readonly Grant[], rules: readonly Rule[]): boolean {
  return rules.length === 0 && grants.some((grant) => !grant.condition);
}
