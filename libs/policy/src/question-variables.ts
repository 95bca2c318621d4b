import { attributeValues } from './conditions/attributes.js';
import type { Variables } from './conditions/variables.js';
import type { PolicyModel } from './model.js';
import type { Question } from './question.js';
import { holdingOn } from './resource-standing.js';
import { namesHeld } from './run-time-roles.js';
import { holdingOf } from './standing.js';

/** What the caller sent is not copied, so this costs the same however large it is. */
export function variablesOf(question: Question, model: PolicyModel): Variables {
  const { facts, resource, action } = question;
  const { user, organization } = facts;
  return {
    subject: {
      id: user?.id,
      email: user?.email,
      isMember: Boolean(organization?.membership),
      roles: holdingOf(model, organization?.membership).names,
      platformRoles: user ? [...new Set(namesHeld(model.platformRoles, user.platformRoles, user))] : [],
      properties: question.subjectProperties ?? {},
      attributes: attributeValues(user?.attributes),
    },
    target: targetOf(question, model),
    organization: organization
      ? { id: organization.id, type: organization.type, attributes: attributeValues(organization.attributes) }
      : null,
    resource: {
      type: facts.resource?.type ?? resource?.type,
      id: facts.resource?.id ?? resource?.id,
      properties: resource?.properties ?? {},
      attributes: attributeValues(facts.resource?.attributes),
      roles: facts.resource ? holdingOn(model, facts, facts.resource).names : [],
    },
    action: { name: action?.name, properties: action?.properties ?? {} },
    context: question.context ?? {},
  };
}

function targetOf({ target, facts }: Question, model: PolicyModel): object | null {
  if (!target) return null;
  const { user, organization } = target.facts;
  const membership = user && organization?.id === facts.organization?.id ? organization?.membership : null;
  return {
    id: target.id,
    isMember: Boolean(membership),
    roles: holdingOf(model, membership).names,
    managerId: membership?.managerId ?? null,
  };
}
