import type { FastifyReply, FastifyRequest } from 'fastify';
import { guardKit, type GuardKit } from './guards/guard-kit.js';

type Request = FastifyRequest<{ Params: Record<string, string | undefined> }>;

/** For a route's `preHandler`. */
export type Hook = (request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void) => void;

const kit: GuardKit<Request, Hook> = guardKit((reply: FastifyReply, { body, headers, cause }) => {
  if (cause) reply.log.warn(cause.message);
  void reply.code(body.statusCode).headers(headers).send(body);
});

export const { requirePermission, requireOrgRole, requirePlatformRole } = kit;
