import type { OrganizationRoleName, PlatformRoleName } from '../names.js';
import type { Authority } from './authority.js';
import { judge, type Refusal } from './judge.js';
import {
  permissionRequirement,
  roleRequirement,
  type PermissionOptions,
  type PlatformRoleOptions,
  type Requirement,
  type RoleArguments,
  type RoleOptions,
} from './requirement.js';

export type Guard<Reply> = (request: unknown, reply: Reply, next: (error?: Error) => void) => void;

/** `Request` is what an option's function is given, unless it is annotated. */
export interface GuardKit<Request, Handler> {
  requirePermission: <Permission extends string, Incoming = Request>(
    rolecall: Authority<Permission>,
    permission: NoInfer<Permission>,
    options?: PermissionOptions<Incoming, unknown>,
  ) => Handler;
  /** Any one of the roles will do. */
  requireOrgRole: <Incoming = Request>(
    rolecall: Authority<string>,
    ...roles: RoleArguments<OrganizationRoleName, RoleOptions<Incoming>>
  ) => Handler;
  /** Any one of the roles will do. */
  requirePlatformRole: <Incoming = Request>(
    rolecall: Authority<string>,
    ...roles: RoleArguments<PlatformRoleName, PlatformRoleOptions<Incoming>>
  ) => Handler;
}

// Both frameworks read `next(undefined)` as leave to go on, and Express `next('route')` too.
const errorOf = (cause: unknown): Error =>
  typeof cause === 'object' && cause ? (cause as Error) : new Error('A guard failed.', { cause });

/** The guards of a framework, given how it sends a refusal. */
export function guardKit<Request, Reply>(
  refuse: (reply: Reply, refusal: Refusal) => void,
): GuardKit<Request, Guard<Reply>> {
  // Not async: with a callback, the handler runs only if `next` is called, whatever becomes of the reply.
  function guard<Incoming>(rolecall: Authority<string>, requirement: Requirement<Incoming>): Guard<Reply> {
    return (request, reply, next) => {
      judge(rolecall, requirement, request as Incoming)
        .then((refusal) => (refusal ? refuse(reply, refusal) : next()))
        .catch((cause: unknown) => next(errorOf(cause)));
    };
  }
  return {
    requirePermission: (rolecall, permission, options) => guard(rolecall, permissionRequirement(permission, options)),
    requireOrgRole: (rolecall, ...roles) => guard(rolecall, roleRequirement('organization', roles)),
    requirePlatformRole: (rolecall, ...roles) => guard(rolecall, roleRequirement('platform', roles)),
  };
}
