import type { FastifyInstance } from 'fastify';
import { LIMITS } from '#operations';
import { type Admission, LARGE_BODY_BYTES } from '../dispatch/admission.js';
import { PROBE_PATHS } from './access.js';

/** Cuts off slow requests, and sheds load on the routes that Fastify serves. Must run before any route is added. */
export function addLimits(fastify: FastifyInstance, admission: Admission, requestTimeoutMs: number): void {
  const connectionsCheckingInterval = Math.ceil(requestTimeoutMs / 4);
  Object.assign(fastify.server, {
    requestTimeout: requestTimeoutMs,
    headersTimeout: requestTimeoutMs,
    connectionsCheckingInterval,
  });

  // After the key is checked, and before the body is read.
  fastify.addHook('preParsing', ({ method, headers, routeOptions }, reply, _payload, done) => {
    if (!PROBE_PATHS.has(routeOptions.url ?? '')) admission.admit();
    const hold = (bytes: number): unknown => reply.raw.once('close', admission.hold(bytes));
    const length = method === 'GET' || method === 'HEAD' ? 0 : Number(headers['content-length']);
    if (length > LARGE_BODY_BYTES && length <= LIMITS.bodyBytes) hold(length);
    // A chunked body does not say how long it is. Most are small, so it counts as a sixteenth of the most.
    else if (length !== 0 && headers['transfer-encoding']) hold(LIMITS.bodyBytes / 16);
    done();
  });
}
