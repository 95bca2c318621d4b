import {
  HttpException,
  Inject,
  Logger,
  mixin,
  UseGuards,
  type CanActivate,
  type ExecutionContext,
} from '@nestjs/common';
import { judge } from '../guards/judge.js';
import {
  permissionRequirement,
  roleRequirement,
  type PermissionOptions,
  type PlatformRoleOptions,
  type Requirement,
  type RoleArguments,
  type RoleOptions,
} from '../guards/requirement.js';
import type { OrganizationRoleName, PermissionName, PlatformRoleName } from '../names.js';
import { GUARD_SETTINGS, type GuardSettings, type HttpRequest } from './tokens.js';

type GuardDecorator = ClassDecorator & MethodDecorator;

const logger = new Logger('Rolecall');

/** Each use gets a guard of its own and no metadata, so none can override another or be left unenforced. */
function guardedBy(own: Requirement<never>): GuardDecorator {
  class RolecallGuard implements CanActivate {
    private readonly requirement: Requirement<never>;

    constructor(@Inject(GUARD_SETTINGS) private readonly settings: GuardSettings) {
      this.requirement = { ...settings.resolvers, ...own };
    }

    async canActivate(context: ExecutionContext): Promise<boolean> {
      // Elsewhere the first argument is the caller's payload, which could name any user.
      if (context.getType() !== 'http') throw new Error(`Rolecall's guards are for HTTP, not ${context.getType()}.`);
      const http = context.switchToHttp();
      const refusal = await judge(this.settings.authority, this.requirement, http.getRequest<never>());
      if (!refusal) return true;

      const { body, headers, cause } = refusal;
      if (cause) logger.warn(cause.message);
      const response = http.getResponse<{ header(name: string, value: string): unknown }>();
      for (const [name, value] of Object.entries(headers)) response.header(name, value);
      throw new HttpException(body, body.statusCode, { cause });
    }
  }
  return UseGuards(mixin(RolecallGuard));
}

export function RequirePermission<Permission extends string = PermissionName, Request = HttpRequest>(
  permission: NoInfer<Permission>,
  options?: PermissionOptions<Request, unknown>,
): GuardDecorator {
  return guardedBy(permissionRequirement(permission, options));
}

/** Any one of the roles will do. */
export function RequireOrgRole<Role extends string = OrganizationRoleName, Request = HttpRequest>(
  ...roles: RoleArguments<NoInfer<Role>, RoleOptions<Request>>
): GuardDecorator {
  return guardedBy(roleRequirement<Request>('organization', roles));
}

/** Any one of the roles will do. */
export function RequirePlatformRole<Role extends string = PlatformRoleName, Request = HttpRequest>(
  ...roles: RoleArguments<NoInfer<Role>, PlatformRoleOptions<Request>>
): GuardDecorator {
  return guardedBy(roleRequirement<Request>('platform', roles));
}
