import { LIMITS, MAX_CURSOR_LENGTH, text } from './fields.js';
import { declare } from './operation.js';
import { BOOLEAN, INTEGER, listOf, MAP, OBJECT, oneOf, open, STRING, type Schema } from './schema.js';

// Unlike Rolecall's own API, the specification has unknown fields ignored.

const SEMANTICS = ['execute_all', 'deny_on_first_deny', 'permit_on_first_permit'] as const;

const entity = open({ type: text(), id: text() }, { properties: MAP });
const sought = open({ type: text() }, { properties: MAP });
const action = open({ name: text() }, { properties: MAP });
const token: Schema<string> = { ...STRING, maxLength: MAX_CURSOR_LENGTH };
const limit: Schema<number> = { ...INTEGER, minimum: 0 };
const paged = { context: MAP, page: open({}, { token, limit }) };
const items: Schema<readonly unknown[]> = { type: 'array', maxItems: LIMITS.batchSize };
const options = open({}, { evaluations_semantic: oneOf(...SEMANTICS) });

const DECISION = open({ decision: BOOLEAN }, { context: OBJECT });
const DECISIONS: Schema<object> = { anyOf: [open({ evaluations: listOf(DECISION) }), DECISION] };
const found = (item: Schema): Schema<object> => open({ results: listOf(item) }, { page: open({ next_token: STRING }) });
const ENTITIES = found(open({ type: STRING, id: STRING }));

const asked = {
  method: 'POST',
  example: {
    subject: { type: 'user', id: 'demo-admin' },
    action: { name: 'data:read' },
    resource: { type: 'organization', id: 'demo-org' },
  },
  errors: [400, 413, 503],
} as const;

/** By their names in the metadata. */
export const AUTHZEN_ENDPOINTS = {
  access_evaluation_endpoint: '/access/v1/evaluation',
  access_evaluations_endpoint: '/access/v1/evaluations',
  search_subject_endpoint: '/access/v1/search/subject',
  search_resource_endpoint: '/access/v1/search/resource',
  search_action_endpoint: '/access/v1/search/action',
} as const;

const METADATA = ['policy_decision_point', ...Object.keys(AUTHZEN_ENDPOINTS)];

export const AUTHZEN_OPERATIONS = declare(
  { tag: 'AuthZEN', scope: 'check' },
  {
    evaluation: {
      ...asked,
      summary: 'One decision',
      path: AUTHZEN_ENDPOINTS.access_evaluation_endpoint,
      request: open({ subject: entity, action, resource: entity }, { context: MAP }),
      answer: DECISION,
    },
    evaluations: {
      ...asked,
      summary: 'Many decisions, with shared defaults',
      path: AUTHZEN_ENDPOINTS.access_evaluations_endpoint,
      request: open({}, { subject: entity, action, resource: entity, context: MAP, evaluations: items, options }),
      answer: DECISIONS,
    },
    subjectSearch: {
      ...asked,
      summary: 'Who may do this?',
      path: AUTHZEN_ENDPOINTS.search_subject_endpoint,
      request: open({ subject: sought, action, resource: entity }, paged),
      answer: ENTITIES,
    },
    resourceSearch: {
      ...asked,
      summary: 'In which organizations may the user do this?',
      path: AUTHZEN_ENDPOINTS.search_resource_endpoint,
      request: open({ subject: entity, action, resource: sought }, paged),
      answer: ENTITIES,
    },
    actionSearch: {
      ...asked,
      summary: 'What may the user do?',
      path: AUTHZEN_ENDPOINTS.search_action_endpoint,
      request: open({ subject: entity, resource: entity }, paged),
      answer: found(open({ name: STRING })),
    },
    getAuthZenMetadata: {
      summary: 'The addresses of these endpoints',
      scope: null,
      method: 'GET',
      path: '/.well-known/authzen-configuration',
      answer: open(Object.fromEntries(METADATA.map((name) => [name, STRING]))),
    },
  },
);
