import { Controller, Get } from '@nestjs/common';
import {
  type GetPermissionsResponse,
  type GetPolicyResponse,
  type ListedOrganization,
  type Member,
  type Page,
  PermissionService,
} from '#permissions';
import { UrlInput } from './url-input.js';

@Controller('v1')
export class PermissionsController {
  constructor(private readonly permissions: PermissionService) {}

  @Get('users/:userId/permissions')
  getPermissions(@UrlInput() input: unknown): Promise<GetPermissionsResponse> {
    return this.permissions.getPermissions(input);
  }

  @Get('users/:userId/organizations')
  listOrganizations(@UrlInput() input: unknown): Promise<Page<ListedOrganization>> {
    return this.permissions.listOrganizations(input);
  }

  @Get('organizations/:organizationId/members')
  listMembers(@UrlInput() input: unknown): Promise<Page<Member>> {
    return this.permissions.listMembers(input);
  }

  @Get('policy')
  getPolicy(@UrlInput() input: unknown): Promise<GetPolicyResponse> {
    return this.permissions.getPolicy(input);
  }
}
