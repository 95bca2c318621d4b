import type { PolicyModel } from '../model.js';
import type { Question } from '../question.js';
import { namesHeld } from '../run-time-roles.js';
import { holdingOf } from '../standing.js';
import { attributeValues } from './attributes.js';

const MAP = 'map<string, dyn>';
const NAMES = 'list<string>';

/** The CEL type of each field that conditions see. One that may be null is `dyn`: CEL has no nullable string. */
export const FIELDS: ReadonlyMap<string, Record<string, string>> = new Map<string, Record<string, string>>([
  [
    'subject',
    {
      id: 'string',
      email: 'dyn',
      isMember: 'bool',
      roles: NAMES,
      platformRoles: NAMES,
      properties: MAP,
      attributes: MAP,
    },
  ],
  ['target', { id: 'string', isMember: 'bool', roles: NAMES, managerId: 'dyn' }],
  ['organization', { id: 'string', type: 'dyn', attributes: MAP }],
  ['resource', { type: 'string', id: 'string', properties: MAP }],
  ['action', { name: 'string', properties: MAP }],
]);

export const NULLABLE_VARIABLES = ['target', 'organization'];

export type Variables = Readonly<Record<string, unknown>>;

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
    resource: { type: resource?.type, id: resource?.id, properties: resource?.properties ?? {} },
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
