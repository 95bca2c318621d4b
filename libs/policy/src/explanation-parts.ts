import type { RoleDefinition } from './facts.js';
import type { EntryKind } from './model.js';

export interface ResourceName {
  readonly type: string;
  readonly id: string;
}

/** A role or an organization type that the user has, and where from. */
export interface HeldRole {
  readonly name: string;
  readonly kind: EntryKind;
  /** The user's row, a member row, a grant made through the admin API, or the organization's type. */
  readonly source: 'user' | 'member' | 'grant' | 'type';
  /** The organization asked about, or an ancestor. Absent for a platform role, and for a role on a resource. */
  readonly organizationId?: string;
  /** The resource that it is held on: the one asked about, or an ancestor. */
  readonly resource?: ResourceName;
  /** The table whose row gives a role on a resource. */
  readonly through?: string;
  /** Why it does not count on the resource asked about. */
  readonly ignored?: 'not_member' | 'not_inherited';
  /** An `unknown` name grants nothing, and neither does a `malformed` organizationRole row. */
  readonly definedBy: 'policy' | RoleDefinition['origin'] | 'malformed' | 'unknown';
  /** For an unknown name, the nearest one that the policy has. */
  readonly suggestion?: string;
  /** For a grant, ISO 8601. */
  readonly expiresAt?: string;
}

export interface DecidingEntry {
  readonly kind: EntryKind | 'rule';
  /** The rule, or the role or type that the user holds. Empty for a permission that is held directly. */
  readonly name: string;
  /** The role that lists the permission, if that is one which `name` inherits. */
  readonly inheritedFrom?: string;
  /** For a role on a resource, as in `HeldRole`. */
  readonly resource?: ResourceName;
  readonly through?: string;
  readonly key: 'allow' | 'below' | 'deny';
  readonly pattern: string;
  readonly condition?: string;
  readonly conditionResult?: 'true' | 'false' | 'error';
  /** In the policy file. Absent for a role defined at run time. */
  readonly line?: number;
}
