import type { PolicyModel } from '../model.js';
import type { Question } from '../question.js';
import { namesHeld } from '../run-time-roles.js';
import { holdingOf } from '../standing.js';

const MAP = 'map<string, dyn>';
const NAMES = 'list<string>';

/** The CEL type of each field that conditions see. One that may be null is `dyn`: CEL has no nullable string. */
export const FIELDS: ReadonlyMap<string, Record<string, string>> = new Map<string, Record<string, string>>([
  ['subject', { id: 'string', email: 'dyn', isMember: 'bool', roles: NAMES, platformRoles: NAMES, properties: MAP }],
  ['target', { id: 'string', isMember: 'bool', roles: NAMES, managerId: 'dyn' }],
  ['organization', { id: 'string', type: 'dyn' }],
  ['resource', { type: 'string', id: 'string', properties: MAP }],
  ['action', { name: 'string', properties: MAP }],
]);

export const NULLABLE_VARIABLES = ['target', 'organization'];

export type Variables = Readonly<Record<string, unknown>>;

const MAX_DEPTH = 64;

/** Throws on a value that conditions cannot judge soundly. */
export function variablesOf(question: Question, model: PolicyModel): Variables {
  const { facts, resource, action } = question;
  const { user, organization } = facts;
  return {
    subject: toCel({
      id: user?.id,
      email: user?.email,
      isMember: Boolean(organization?.membership),
      roles: holdingOf(model, organization?.membership).names,
      platformRoles: user ? [...new Set(namesHeld(model.platformRoles, user.platformRoles, user))] : [],
      properties: question.subjectProperties ?? {},
    }),
    target: toCel(targetOf(question, model)),
    organization: organization ? toCel({ id: organization.id, type: organization.type }) : null,
    resource: toCel({ type: resource?.type, id: resource?.id, properties: resource?.properties ?? {} }),
    action: toCel({ name: action?.name, properties: action?.properties ?? {} }),
    context: toCel(question.context ?? {}),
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

/** Objects become Maps: the CEL library types an object by its `constructor`, which a caller's key could shadow. */
function toCel(value: unknown, depth = 0): unknown {
  // NaN fails every comparison, so it would slip past a rule such as `context.amount > 100`.
  if (Number.isNaN(value)) throw new RangeError('NaN is not a JSON number.');
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MAX_DEPTH) throw new RangeError('The value nests too deeply.');
  if (Array.isArray(value)) return value.map((item) => toCel(item ?? null, depth + 1));
  const map = new Map<string, unknown>();
  for (const [key, item] of Object.entries(value)) if (item !== undefined) map.set(key, toCel(item, depth + 1));
  return map;
}
