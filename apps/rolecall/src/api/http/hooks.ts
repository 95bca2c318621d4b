import type { FastifyInstance, FastifyReply, FastifyRequest, onRequestHookHandler } from 'fastify';
import { RolecallError, type Scope } from '#operations';
import type { Logger } from '../../telemetry/logger.js';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import { REQUEST_ID_HEADER } from '../dispatch/request-id.js';
import type { Lifecycle } from '../lifecycle.js';
import { scopeOf } from './access.js';
import { allowedMethods } from './framework-errors.js';

/** Must run before any route is added. */
export function addHooks(fastify: FastifyInstance, dispatcher: Dispatcher, lifecycle: Lifecycle, logger: Logger): void {
  fastify.addHook('onRequest', (request, reply, done) => {
    reply.header(REQUEST_ID_HEADER, request.id);
    if (request.method !== 'POST') reply.header('cache-control', 'no-store');
    if (lifecycle.draining) reply.header('connection', 'close');
    // Refused here, since the not-found handler would first parse the body of someone who has shown no key.
    done(request.is404 ? noRoute(request, reply) : undefined);
  });

  fastify.addHook('onRoute', (route) => {
    const scope = scopeOf(route);
    if (scope) route.onRequest = [requireKey(dispatcher, scope), ...[route.onRequest ?? []].flat()];
  });

  if (logger.isLevelEnabled('debug')) {
    fastify.addHook('onResponse', ({ id, method, routeOptions }, { statusCode, elapsedTime }, done) => {
      const fields = { requestId: id, method, route: routeOptions.url, status: statusCode, ms: elapsedTime };
      logger.debug({ transport: 'http', ...fields }, 'A request was answered');
      done();
    });
  }
}

function requireKey(dispatcher: Dispatcher, scope: Scope): onRequestHookHandler {
  return (request, _reply, done) => {
    dispatcher.authenticate({ scope }, request.headers.authorization);
    done();
  };
}

function noRoute(request: FastifyRequest, reply: FastifyReply): RolecallError {
  const allowed = allowedMethods(request).join(', ');
  if (!allowed) return new RolecallError('not_found', 'There is no such route. The routes are listed at /docs.');
  reply.header('allow', allowed);
  return new RolecallError('not_found', `This path takes ${allowed}, not ${request.method}.`);
}
