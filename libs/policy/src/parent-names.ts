import type { Facts, RunTimeFacts } from './facts.js';
import type { PolicyModel } from './model.js';
import type { Question } from './question.js';
import { namesHeld, parentNames, policyRoles, type RoleKind } from './run-time-roles.js';

/**
 * The question as it would be if each custom role also bore its parents' names. Conditions are tested both ways and
 * the stricter result counts, so a child role escapes nothing that names its parent, and gains nothing by that name.
 * Undefined if nobody in the question has such a role.
 */
export function withParentNames(question: Question, model: PolicyModel): Question | undefined {
  const facts = widen(question.facts, model);
  const { target } = question;
  const theirs = target && widen(target.facts, model);
  if (!facts && !theirs) return undefined;
  return {
    ...question,
    facts: facts ?? question.facts,
    ...(target && theirs && { target: { ...target, facts: theirs } }),
  };
}

function widen(facts: Facts, model: PolicyModel): Facts | undefined {
  const { user, organization } = facts;
  const membership = organization?.membership;
  if (!user?.definitions && !membership?.definitions) return undefined;
  const parentsOf = (kind: RoleKind, stored: readonly string[], scope: RunTimeFacts): string[] =>
    parentNames(model, kind, {
      names: namesHeld(policyRoles(model, kind), stored, scope),
      definitions: scope.definitions,
    });
  const platform = user ? parentsOf('platformRole', user.platformRoles, user) : [];
  const here = membership ? parentsOf('orgRole', membership.roles, membership) : [];
  if (platform.length + here.length === 0) return undefined;
  return {
    user: user && { ...user, platformRoles: [...user.platformRoles, ...platform] },
    organization:
      organization && membership
        ? { ...organization, membership: { ...membership, roles: [...membership.roles, ...here] } }
        : organization,
  };
}
