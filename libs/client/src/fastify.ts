import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Authority } from './guards/authority.js';
import { judge } from './guards/judge.js';
import {
  permissionRequirement,
  roleRequirement,
  type PermissionOptions,
  type PlatformRoleOptions,
  type Requirement,
  type RoleArguments,
  type RoleOptions,
} from './guards/requirement.js';
import type { OrganizationRoleName, PlatformRoleName } from './names.js';

type Request = FastifyRequest<{ Params: Record<string, string | undefined> }>;

/** For a route's `preHandler`. */
export type Hook = (request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void) => void;

// Not an async hook: with a callback, the handler runs only if `done` is called, whatever becomes of the reply.
function guard<Incoming>(rolecall: Authority<string>, requirement: Requirement<Incoming>): Hook {
  return (request, reply, done) => {
    judge(rolecall, requirement, request as Incoming)
      .then((refusal) => {
        if (!refusal) {
          done();
          return;
        }
        if (refusal.cause) request.log.warn(refusal.cause.message);
        void reply.code(refusal.body.statusCode).headers(refusal.headers).send(refusal.body);
      })
      // Fastify reads `done(undefined)` as leave to go on.
      .catch((cause: unknown) =>
        done(typeof cause === 'object' && cause ? (cause as Error) : new Error('A guard failed.', { cause })),
      );
  };
}

export function requirePermission<Permission extends string, Incoming = Request>(
  rolecall: Authority<Permission>,
  permission: NoInfer<Permission>,
  options?: PermissionOptions<Incoming>,
): Hook {
  return guard(rolecall, permissionRequirement(permission, options));
}

/** Any one of the roles will do. */
export function requireOrgRole<Incoming = Request>(
  rolecall: Authority<string>,
  ...roles: RoleArguments<OrganizationRoleName, RoleOptions<Incoming>>
): Hook {
  return guard(rolecall, roleRequirement('organization', roles));
}

/** Any one of the roles will do. */
export function requirePlatformRole<Incoming = Request>(
  rolecall: Authority<string>,
  ...roles: RoleArguments<PlatformRoleName, PlatformRoleOptions<Incoming>>
): Hook {
  return guard(rolecall, roleRequirement('platform', roles));
}
