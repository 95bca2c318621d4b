import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Span } from '@opentelemetry/api';
import type { FastifyInstance } from 'fastify';
import type { RequestSpans } from '../../telemetry/tracing/request-spans.js';
import { PROBE_PATHS } from './access.js';
import { LANE_OPERATIONS } from './check.lane.js';

/** Listens ahead of both the check lane and Fastify. A span has the route, never the URL, which holds ids. */
export function traceHttp(fastify: FastifyInstance, spans: RequestSpans): void {
  fastify.server.prependListener('request', (request: IncomingMessage, response: ServerResponse) => {
    const { method = '', url = '', headers } = request;
    // Machines ask these all day, and their spans would bury the rest.
    if (PROBE_PATHS.has(url)) return;
    const span = spans.open(response, method, headers, { 'rolecall.transport': 'http', 'http.request.method': method });
    if (!span) return;
    const inLane = LANE_OPERATIONS.get(url);
    if (inLane?.method === method) nameRoute(span, method, url, inLane.name);
    response.once('close', () => {
      if (response.headersSent) span.setAttribute('http.response.status_code', response.statusCode);
      spans.close(response);
    });
  });

  fastify.addHook('onRequest', ({ method, routeOptions }, reply, done) => {
    const span = spans.of(reply.raw);
    if (span && routeOptions.url) nameRoute(span, method, routeOptions.url, routeOptions.config.operation?.name);
    done();
  });
  fastify.addHook('preSerialization', (_request, reply, payload, done) => {
    if (typeof payload === 'object' && payload !== null) spans.answered(reply.raw, payload);
    done(null, payload);
  });
}

/** A page is its own operation. */
function nameRoute(span: Span, method: string, route: string, operation: string | undefined): void {
  const name = `${method} ${route}`;
  span.updateName(name).setAttributes({ 'http.route': route, 'rolecall.operation': operation ?? name });
}
