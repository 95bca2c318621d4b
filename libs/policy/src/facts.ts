/** What the database says about one user, and about one organization if one was asked for. Plain JSON. */
export interface Facts {
  /** Null when there is no such user. */
  readonly user: UserFacts | null;
  /** Absent for a platform check; null when there is no such organization. */
  readonly organization?: OrganizationFacts | null;
}

export interface UserFacts {
  readonly id: string;
  readonly email: string | null;
  readonly disabled: boolean;
  /** As stored: a name that the policy does not know is kept, and grants nothing. */
  readonly platformRoles: readonly string[];
}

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
}

export interface Membership {
  /** The roles of all the user's rows, as stored. */
  readonly roles: readonly string[];
  readonly managerId: string | null;
}
