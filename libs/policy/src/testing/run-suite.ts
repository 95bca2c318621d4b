import { judge } from '../decide.js';
import type { Position } from '../document/document.error.js';
import { decideRoleChange } from '../role-change.js';
import { Coverage, type CoverageReport } from './coverage.js';
import { factsOn } from './resource-facts.js';
import type { Expectation, Outcome, Suite, TestCheck, TestRoleChange } from './suite.js';
import { factsIn, holdersIn } from './world-facts.js';

export type Mismatch = Expectation & { readonly actual: Outcome };

export interface FailedCase extends Position {
  readonly name: string | undefined;
  readonly mismatches: readonly Mismatch[];
}

export interface SuiteResult {
  readonly cases: number;
  readonly decisions: number;
  readonly failures: readonly FailedCase[];
  readonly coverage: CoverageReport;
}

/** Decides every case with the code that the server decides with. */
export function runSuite(suite: Suite): SuiteResult {
  const coverage = new Coverage(suite.policy);
  const failures = suite.cases.flatMap(({ line, column, name, expectations }) => {
    const mismatches = expectations.flatMap((expectation) => {
      const { kind, request, expected } = expectation;
      const { allowed, reason } = kind === 'check' ? check(suite, request, coverage) : changeRoles(suite, request);
      const met = allowed === expected.allowed && (expected.reason ?? reason) === reason;
      return met ? [] : { ...expectation, actual: { allowed, reason } };
    });
    return mismatches.length > 0 ? { line, column, name, mismatches } : [];
  });
  return {
    cases: suite.cases.length,
    decisions: suite.cases.reduce((sum, { expectations }) => sum + expectations.length, 0),
    failures,
    coverage: coverage.report(),
  };
}

function check({ policy, world }: Suite, request: TestCheck, coverage: Coverage): Outcome {
  const { userId, organizationId, permission, targetUserId: id, resource, context } = request;
  const facts =
    resource?.type !== undefined && resource.id !== undefined && world.resources.has(resource.type)
      ? factsOn(world, userId, { type: resource.type, id: resource.id }, organizationId)
      : factsIn(world, userId, organizationId);
  const target = id === undefined ? undefined : { id, facts: factsIn(world, id, facts.organization?.id) };
  const set = policy.resolve(facts);
  const verdict = judge(set, { permission, facts, target, resource, context });
  coverage.record(verdict, set.basis(permission));
  return verdict.decision;
}

function changeRoles({ policy, world }: Suite, request: TestRoleChange): Outcome {
  const { actorId, organizationId, targetUserId, roles } = request;
  return decideRoleChange(policy, {
    actor: factsIn(world, actorId, organizationId),
    target: factsIn(world, targetUserId, organizationId),
    roles: [...roles],
    holders: holdersIn(world, organizationId),
    disabledHolders: holdersIn(world, organizationId, (id) => world.users.get(id)?.disabled === true),
    definitions: world.organizations.get(organizationId)?.roles,
  });
}
