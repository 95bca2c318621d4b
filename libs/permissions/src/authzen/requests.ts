import { AUTHZEN_OPERATIONS as OPERATIONS, parserOf, type RequestOf, type Schema, text } from '#operations';
import { limitDepth } from '../request-parser.js';

type Properties = Record<string, unknown>;

export type Evaluation = RequestOf<typeof OPERATIONS.evaluation>;
export type Paged = Pick<RequestOf<typeof OPERATIONS.actionSearch>, 'page'>;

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

export const parseEvaluation = limited(parserOf(OPERATIONS.evaluation));
export const parseEvaluations = limited(parserOf(OPERATIONS.evaluations));
export const parseSubjectSearch = limited(parserOf(OPERATIONS.subjectSearch));
export const parseResourceSearch = limited(parserOf(OPERATIONS.resourceSearch));
export const parseActionSearch = limited(parserOf(OPERATIONS.actionSearch));

const IDS: Schema<Record<string, string>> = { type: 'object', additionalProperties: text() };
export const parseId = parserOf({ request: IDS });
