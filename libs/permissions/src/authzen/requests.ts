import { limitDepth, parser } from '../request-parser.js';
import { LIMITS } from '../request-schemas.js';

type Properties = Record<string, unknown>;

export interface Entity {
  readonly type: string;
  readonly id: string;
  readonly properties?: Properties;
}

export interface Evaluation {
  readonly subject: Entity;
  readonly action: { readonly name: string; readonly properties?: Properties };
  readonly resource: Entity;
  readonly context?: Properties;
}

export const SEMANTICS = ['execute_all', 'deny_on_first_deny', 'permit_on_first_permit'] as const;

interface Evaluations {
  readonly evaluations?: readonly unknown[];
  readonly options?: { readonly evaluations_semantic?: (typeof SEMANTICS)[number] };
}

export interface Paged {
  readonly page?: { readonly token?: string; readonly limit?: number };
}

export type SubjectSearch = Omit<Evaluation, 'subject'> & Paged & { readonly subject: Omit<Entity, 'id'> };
export type ResourceSearch = Omit<Evaluation, 'resource'> & Paged & { readonly resource: Omit<Entity, 'id'> };
export type ActionSearch = Omit<Evaluation, 'action'> & Paged;

// Unlike Rolecall's own API, the specification has unknown fields ignored.
const fields = (required: Record<string, object>, optional: Record<string, object> = {}): Record<string, unknown> => ({
  type: 'object',
  properties: { ...required, ...optional },
  required: Object.keys(required),
});
const text = { type: 'string', minLength: 1, maxLength: LIMITS.idLength };
const map = { type: 'object' };
const entity = fields({ type: text, id: text }, { properties: map });
const sought = fields({ type: text }, { properties: map });
const action = fields({ name: text }, { properties: map });
const paged = {
  context: map,
  page: fields({}, { token: { type: 'string', maxLength: 4096 }, limit: { type: 'integer', minimum: 0 } }),
};

export const AUTHZEN_SCHEMAS = {
  evaluation: fields({ subject: entity, action, resource: entity }, { context: map }),
  evaluations: fields(
    {},
    {
      subject: entity,
      action,
      resource: entity,
      context: map,
      evaluations: { type: 'array', maxItems: LIMITS.batchSize },
      options: fields({}, { evaluations_semantic: { type: 'string', enum: SEMANTICS } }),
    },
  ),
  subjectSearch: fields({ subject: sought, action, resource: entity }, paged),
  resourceSearch: fields({ subject: entity, action, resource: sought }, paged),
  actionSearch: fields({ subject: entity, resource: entity }, paged),
};

type Maps = Partial<Record<'subject' | 'action' | 'resource', { readonly properties?: Properties }>> & {
  readonly context?: Properties;
};

const KNOWN = { subject: ['type', 'id'], action: ['name'], resource: ['type', 'id'] } as const;

/** An entity's unknown fields are dropped: no limit has been put on them, so nothing may walk them. */
function limited<Request extends Maps>(parse: (input: unknown) => Request): (input: unknown) => Request {
  return (input) => {
    const request: Request = { ...parse(input) };
    limitDepth('context', request.context);
    for (const key of ['subject', 'action', 'resource'] as const) {
      const given: Properties | undefined = request[key];
      if (!given) continue;
      limitDepth(`${key}.properties`, given.properties);
      const known: Properties = { properties: given.properties };
      for (const field of KNOWN[key]) known[field] = given[field];
      (request as Maps)[key] = known;
    }
    return request;
  };
}

export const parseEvaluation = limited(parser<Evaluation>(AUTHZEN_SCHEMAS.evaluation));
export const parseEvaluations = limited(parser<Evaluations & Partial<Evaluation>>(AUTHZEN_SCHEMAS.evaluations));
export const parseSubjectSearch = limited(parser<SubjectSearch>(AUTHZEN_SCHEMAS.subjectSearch));
export const parseResourceSearch = limited(parser<ResourceSearch>(AUTHZEN_SCHEMAS.resourceSearch));
export const parseActionSearch = limited(parser<ActionSearch>(AUTHZEN_SCHEMAS.actionSearch));
export const parseId = parser<Record<string, string>>({ type: 'object', additionalProperties: text });
