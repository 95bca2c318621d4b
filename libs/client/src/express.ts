import type { NextFunction, Request, Response } from 'express';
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

/** Says nothing of the request's type, so that a route's own handlers keep their typed parameters. */
export type Middleware = (request: unknown, response: Response, next: NextFunction) => void;

function guard<Incoming>(rolecall: Authority<string>, requirement: Requirement<Incoming>): Middleware {
  return (request, response, next) => {
    judge(rolecall, requirement, request as Incoming)
      .then((refusal) => {
        if (!refusal) {
          next();
          return;
        }
        response.locals.rolecallError = refusal.cause;
        response.status(refusal.body.statusCode).set(refusal.headers).json(refusal.body);
      })
      // Express reads `next(undefined)` and `next('route')` as leave to go on.
      .catch((cause: unknown) =>
        next(typeof cause === 'object' && cause ? cause : new Error('A guard failed.', { cause })),
      );
  };
}

export function requirePermission<Permission extends string, Incoming = Request>(
  rolecall: Authority<Permission>,
  permission: NoInfer<Permission>,
  options?: PermissionOptions<Incoming>,
): Middleware {
  return guard(rolecall, permissionRequirement(permission, options));
}

/** Any one of the roles will do. */
export function requireOrgRole<Incoming = Request>(
  rolecall: Authority<string>,
  ...roles: RoleArguments<OrganizationRoleName, RoleOptions<Incoming>>
): Middleware {
  return guard(rolecall, roleRequirement('organization', roles));
}

/** Any one of the roles will do. */
export function requirePlatformRole<Incoming = Request>(
  rolecall: Authority<string>,
  ...roles: RoleArguments<PlatformRoleName, PlatformRoleOptions<Incoming>>
): Middleware {
  return guard(rolecall, roleRequirement('platform', roles));
}
