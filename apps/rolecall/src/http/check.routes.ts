import type { FastifyInstance, FastifyRequest } from 'fastify';
import { type Operation, type PermissionService, RolecallError } from '#permissions';
import type { DecisionLog } from '../observability/decision-log.js';
import type { Metrics } from '../observability/metrics.js';

/** Straight on Fastify: every request of every calling service waits on these, and Nest's pipeline adds nothing. */
export function addCheckRoutes(
  fastify: FastifyInstance,
  permissions: PermissionService,
  metrics: Metrics,
  decisions: DecisionLog,
): void {
  const logged = (operation: Operation, request: FastifyRequest, answer: object): object => {
    if (decisions.enabled)
      decisions.record(operation, request.body, answer, { transport: 'http', requestId: request.id });
    return answer;
  };

  fastify.post('/v1/check', async (request) => {
    const start = performance.now();
    const answer = await permissions.check(bodyOf(request));
    metrics.recordCheck('http', answer.allowed, (performance.now() - start) / 1000);
    return logged('check', request, answer);
  });

  fastify.post('/v1/check/batch', async (request) => {
    const start = performance.now();
    const answer = await permissions.batchCheck(bodyOf(request));
    metrics.recordBatch('http', answer.results, (performance.now() - start) / 1000);
    return logged('batchCheck', request, answer);
  });

  fastify.post('/v1/check/role-change', async (request) =>
    logged('checkRoleChange', request, await permissions.checkRoleChange(bodyOf(request))),
  );
}

/** Ignoring `?consistency=strong` would quietly answer another question than the one that was meant. */
function bodyOf({ url, body }: FastifyRequest): unknown {
  if (url.includes('?') && !url.endsWith('?')) {
    throw new RolecallError('invalid_request', 'This route takes no query parameters: put them in the JSON body.');
  }
  return body;
}
