import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Span } from '@opentelemetry/api';
import type { FastifyInstance } from 'fastify';
import type { RequestSpans } from '../../telemetry/tracing/request-spans.js';
import { ENDPOINTS } from './authzen/authzen.routes.js';
import { CHECK_ROUTES } from './check.handler.js';

/** Machines ask these all day, and their spans would bury the rest. */
const PROBES = new Set(['/healthz', '/readyz', '/metrics']);

/** By route, with `*` for a parameter. Any other route is its own operation. */
const OPERATIONS = new Map<string, string>([
  ...CHECK_ROUTES,
  ['/v1/users/*/organizations', 'listOrganizations'],
  ['/v1/users/*/permissions', 'getPermissions'],
  ['/v1/organizations/*/members', 'listMembers'],
  ['/v1/policy', 'getPolicy'],
  [ENDPOINTS.access_evaluation_endpoint, 'evaluation'],
  [ENDPOINTS.access_evaluations_endpoint, 'evaluations'],
  [ENDPOINTS.search_subject_endpoint, 'subjectSearch'],
  [ENDPOINTS.search_resource_endpoint, 'resourceSearch'],
  [ENDPOINTS.search_action_endpoint, 'actionSearch'],
]);

/** Listens ahead of both the check lane and Fastify. A span has the route, never the URL, which holds ids. */
export function traceHttp(fastify: FastifyInstance, spans: RequestSpans): void {
  fastify.server.prependListener('request', (request: IncomingMessage, response: ServerResponse) => {
    const { method = '', url = '', headers } = request;
    if (PROBES.has(url)) return;
    const span = spans.open(response, method, headers, { 'rolecall.transport': 'http', 'http.request.method': method });
    if (!span) return;
    if (method === 'POST' && CHECK_ROUTES.has(url)) nameRoute(span, method, url);
    response.once('close', () => {
      if (response.headersSent) span.setAttribute('http.response.status_code', response.statusCode);
      spans.close(response);
    });
  });

  fastify.addHook('onRequest', ({ method, routeOptions }, reply, done) => {
    const span = spans.of(reply.raw);
    if (span && routeOptions.url) nameRoute(span, method, routeOptions.url);
    done();
  });
  fastify.addHook('preSerialization', (_request, reply, payload, done) => {
    if (typeof payload === 'object' && payload !== null) spans.answered(reply.raw, payload);
    done(null, payload);
  });
}

function nameRoute(span: Span, method: string, route: string): void {
  const name = `${method} ${route}`;
  const operation = OPERATIONS.get(route.replace(/:\w+/g, '*')) ?? name;
  span.updateName(name).setAttributes({ 'http.route': route, 'rolecall.operation': operation });
}
