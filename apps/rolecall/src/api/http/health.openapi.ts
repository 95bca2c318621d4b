import type { ApiPart } from './openapi/document.js';
import { objectOf, STRING } from './openapi/schema.js';

export const HEALTH_API: ApiPart = {
  tag: 'Health',
  operations: [
    {
      method: 'get',
      path: '/healthz',
      operationId: 'getHealth',
      summary: 'Is the process alive?',
      answer: objectOf({ status: { const: 'ok' } }),
    },
    {
      method: 'get',
      path: '/readyz',
      operationId: 'getReadiness',
      summary: 'Should this replica be sent requests?',
      answer: objectOf({ status: { const: 'ready' } }),
      errors: [503],
    },
    {
      method: 'get',
      path: '/metrics',
      operationId: 'getMetrics',
      summary: 'Prometheus metrics',
      answer: STRING,
      mediaType: 'text/plain',
    },
    {
      method: 'get',
      path: '/v1/status',
      operationId: 'getStatus',
      summary: "This replica's mode, dependencies, lease and hit rates",
      answer: objectOf(
        {
          version: STRING,
          ready: { type: 'boolean' },
          draining: { type: 'boolean' },
          mode: STRING,
          dependencies: { type: 'object' },
          lease: { type: 'object' },
          cache: { type: 'object' },
          key: objectOf({ name: STRING, scope: STRING }),
          instanceId: STRING,
          uptimeMs: { type: 'integer' },
          counters: { type: 'object' },
        },
        { problem: STRING, caveat: STRING },
      ),
    },
  ],
};
