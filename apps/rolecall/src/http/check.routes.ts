import type { FastifyInstance, FastifyRequest } from 'fastify';
import { RolecallError } from '#permissions';
import { CHECK_ROUTES, type CheckHandler } from './check.handler.js';

/** For the checks that `CheckLane` passes on. Nest's pipeline would add nothing to them. */
export function addCheckRoutes(fastify: FastifyInstance, handler: CheckHandler): void {
  for (const [path, operation] of CHECK_ROUTES) {
    fastify.post(path, async (request) => handler.answer(operation, bodyOf(request), request.id));
  }
}

/** Ignoring `?consistency=strong` would quietly answer another question than the one that was meant. */
function bodyOf({ url, body }: FastifyRequest): unknown {
  if (url.includes('?') && !url.endsWith('?')) {
    throw new RolecallError('invalid_request', 'This route takes no query parameters: put them in the JSON body.');
  }
  return body;
}
