/** What the database says about one user, and about one organization or resource if one was asked for. Plain JSON. */
export interface Facts {
  /** Null when there is no such user. */
  readonly user: UserFacts | null;
  /** Absent for a platform check; null when there is no such organization. */
  readonly organization?: OrganizationFacts | null;
  /** Absent unless a resource of a mapped type was asked for; null when there is none. `organization` is then its own. */
  readonly resource?: ResourceFacts | null;
}

export interface UserFacts extends RunTimeFacts {
  readonly id: string;
  readonly email: string | null;
  readonly disabled: boolean;
  /** As stored: a name that the policy does not know is kept, and grants nothing. */
  readonly platformRoles: readonly string[];
  readonly attributes?: Attributes;
}

/** A column's value. JSON has neither 64-bit integers nor times, so those are kept as digits, a time in epoch microseconds. */
export type Attribute = { readonly json: unknown } | { readonly int: string } | { readonly micros: string };

/** The columns that the source mapping lists under `attributes`, by their names there. */
export type Attributes = Readonly<Record<string, Attribute>>;

/** An organization, and the user's place in it. */
export interface Placement {
  readonly id: string;
  readonly type: string | null;
  /** Null when the user is not a member. */
  readonly membership: Membership | null;
}

export interface OrganizationFacts extends Placement {
  /** Parent first. */
  readonly ancestors: readonly Placement[];
  readonly attributes?: Attributes;
}

/** A resource, and what the user's rows give on it. Whether that counts is for the policy to say. */
export interface ResourcePlacement {
  readonly type: string;
  readonly id: string;
  /** By name, then table. */
  readonly roles: readonly ResourceRole[];
  /** Those that rows give with no role between. Exact names, sorted. */
  readonly permissions?: readonly string[];
}

export interface ResourceRole {
  readonly name: string;
  /** The table whose row gives it. */
  readonly through?: string;
}

export interface ResourceFacts extends ResourcePlacement {
  /** The resources above it that may pass something down, parent first. */
  readonly ancestors: readonly ResourcePlacement[];
  /** Set when they end short of the organization: at a parent that is missing or foreign, a cycle, or the depth limit. */
  readonly detached?: true;
  readonly attributes?: Attributes;
}

export interface Membership extends RunTimeFacts {
  /** The roles of all the user's rows, as stored. */
  readonly roles: readonly string[];
  readonly managerId: string | null;
}

/** What the policy file does not hold, for one scope: the platform, or one organization. Empty lists are left out. */
export interface RunTimeFacts {
  /** Those that the user's own rows give, with no role between. Exact names, sorted. */
  readonly permissions?: readonly string[];
  /** Those in force, by id. */
  readonly grants?: readonly RoleGrant[];
  /** Of the roles held here, by name or by grant, and of their parents. By name, then origin. */
  readonly definitions?: readonly RoleDefinition[];
}

/** A role given through Rolecall's admin API. */
export interface RoleGrant {
  readonly id: string;
  readonly role: string;
  /** Whether it is a custom role that was granted. Such a grant never confers a policy role of the same name. */
  readonly custom: boolean;
  /** Epoch milliseconds. */
  readonly expiresAt: number | null;
}

export interface RoleDefinition {
  readonly name: string;
  /** Rolecall's own custom roles, or a row of Better Auth's `organizationRole`. */
  readonly origin: 'custom' | 'organizationRole';
  /** A policy role of the same kind, or another custom role of the same scope. */
  readonly parent: string | null;
  /**
   * The names of the custom parents whose permissions are already among `permissions`. Where this is given, `parent`
   * means the policy's role, even if a custom role has that name too.
   */
  readonly folded?: readonly string[];
  /** Exact names, never patterns. One that the policy does not declare grants nothing. */
  readonly permissions: readonly string[];
  /** Set when the row could not be read, and so grants nothing. */
  readonly malformed?: true;
}
