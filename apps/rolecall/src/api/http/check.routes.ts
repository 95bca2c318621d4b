import type { FastifyInstance } from 'fastify';
import { CHECK_ROUTES, type CheckHandler } from './check.handler.js';

/** For the checks that `CheckLane` passes on. Nest's pipeline would add nothing to them. */
export function addCheckRoutes(fastify: FastifyInstance, handler: CheckHandler): void {
  for (const [path, operation] of CHECK_ROUTES) {
    fastify.post(path, async (request) => handler.answer(operation, request.body, request.id));
  }
}
