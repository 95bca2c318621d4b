import type { Position } from '../document/document.error.js';
import type { ResourceName } from '../explanation-parts.js';
import type { Attributes, RoleDefinition } from '../facts.js';
import type { Policy } from '../policy.js';
import type { Question } from '../question.js';

/** A test file, read and checked against its policy. */
export interface Suite {
  readonly policy: Policy;
  readonly world: World;
  readonly cases: readonly Case[];
}

/** The facts that a test file states. */
export interface World {
  readonly users: ReadonlyMap<string, TestUser>;
  readonly organizations: ReadonlyMap<string, TestOrganization>;
  /** By type, and then by id. */
  readonly resources: ReadonlyMap<string, ReadonlyMap<string, TestResource>>;
  /** The platform-wide custom roles. */
  readonly roles: readonly RoleDefinition[];
}

export interface TestUser {
  readonly email: string | null;
  readonly disabled: boolean;
  readonly platformRoles: readonly string[];
  readonly permissions?: readonly string[];
  readonly attributes?: Attributes;
}

export interface TestOrganization {
  readonly type: string | null;
  readonly parent: string | null;
  readonly attributes?: Attributes;
  readonly members: ReadonlyMap<string, TestMember>;
  readonly roles: readonly RoleDefinition[];
}

export interface TestResource {
  /** As stated, or else its parent's. */
  readonly organization: string;
  readonly parent: ResourceName | null;
  readonly attributes?: Attributes;
  readonly members: ReadonlyMap<string, TestHolder>;
}

export interface TestHolder {
  readonly roles: readonly string[];
  readonly permissions?: readonly string[];
}

export interface TestMember extends TestHolder {
  readonly managerId: string | null;
}

export interface Case extends Position {
  readonly name: string | undefined;
  readonly expectations: readonly Expectation[];
}

export interface Outcome {
  readonly allowed: boolean;
  /** In an expectation, absent when any reason will do. */
  readonly reason?: string;
}

/** Requests have the fields of the HTTP API, so that a running server can be asked the same. */
export type Expectation =
  | { readonly kind: 'check'; readonly request: TestCheck; readonly expected: Outcome }
  | { readonly kind: 'roleChange'; readonly request: TestRoleChange; readonly expected: Outcome };

export interface TestCheck extends Pick<Question, 'permission' | 'resource' | 'context'> {
  readonly userId: string;
  readonly organizationId?: string;
  readonly targetUserId?: string;
}

export interface TestRoleChange {
  readonly actorId: string;
  readonly organizationId: string;
  readonly targetUserId: string;
  readonly roles: readonly string[];
}
