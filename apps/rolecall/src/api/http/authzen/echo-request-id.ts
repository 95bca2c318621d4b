import type { FastifyInstance, onSendHookHandler } from 'fastify';
import { AUTHZEN_OPERATIONS } from '#operations';
import { REQUEST_ID_HEADER } from '../../dispatch/request-id.js';

const echo: onSendHookHandler = (request, reply, _payload, done) => {
  const given = request.headers[REQUEST_ID_HEADER];
  if (given) reply.header(REQUEST_ID_HEADER, given);
  done();
};

/** The specification wants any request id back as it came, also one that is not fit for the log. */
export function echoAuthZenRequestIds(fastify: FastifyInstance): void {
  fastify.addHook('onRoute', (route) => {
    if (route.config?.operation?.tag === AUTHZEN_OPERATIONS.evaluation.tag)
      route.onSend = [echo, route.onSend ?? []].flat();
  });
}
