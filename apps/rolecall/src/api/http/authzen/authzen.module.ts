import { Module } from '@nestjs/common';
import { AUTHZEN_SCHEMAS } from '#permissions';
import { OpenApiDocument, type Operation } from '../openapi/document.js';
import { OpenApiModule } from '../openapi/openapi.module.js';
import { arrayOf, objectOf, type Schema, STRING } from '../openapi/schema.js';
import { AuthZenRoutes, ENDPOINTS, METADATA_PATH } from './authzen.routes.js';

const DECISION = objectOf({ decision: { type: 'boolean' } }, { context: { type: 'object' } });
const DECISIONS = { anyOf: [objectOf({ evaluations: arrayOf(DECISION) }), DECISION] };
const found = (item: Schema): Schema =>
  objectOf({ results: arrayOf(item) }, { page: objectOf({ next_token: STRING }) });
const ENTITIES = found(objectOf({ type: STRING, id: STRING }));

const example = {
  subject: { type: 'user', id: 'demo-admin' },
  action: { name: 'data:read' },
  resource: { type: 'organization', id: 'demo-org' },
};

function post(operationId: keyof typeof AUTHZEN_SCHEMAS, path: string, summary: string, answer: Schema): Operation {
  const body = { schema: AUTHZEN_SCHEMAS[operationId], example };
  return { method: 'post', path, operationId, summary, body, answer, errors: [400, 413, 503] };
}

const OPERATIONS: Operation[] = [
  post('evaluation', ENDPOINTS.access_evaluation_endpoint, 'One decision', DECISION),
  post('evaluations', ENDPOINTS.access_evaluations_endpoint, 'Many decisions, with shared defaults', DECISIONS),
  post('subjectSearch', ENDPOINTS.search_subject_endpoint, 'Who may do this?', ENTITIES),
  post('resourceSearch', ENDPOINTS.search_resource_endpoint, 'In which organizations may the user do this?', ENTITIES),
  post('actionSearch', ENDPOINTS.search_action_endpoint, 'What may the user do?', found(objectOf({ name: STRING }))),
  {
    method: 'get',
    path: METADATA_PATH,
    operationId: 'getAuthZenMetadata',
    summary: 'The addresses of these endpoints',
    answer: objectOf(
      Object.fromEntries(['policy_decision_point', ...Object.keys(ENDPOINTS)].map((name) => [name, STRING])),
    ),
  },
];

@Module({ imports: [OpenApiModule], providers: [AuthZenRoutes] })
export class AuthZenModule {
  constructor(document: OpenApiDocument) {
    document.add({ tag: 'AuthZEN', operations: OPERATIONS });
  }
}
