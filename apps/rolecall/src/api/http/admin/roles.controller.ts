import { Controller, Delete, Get, HttpCode, Patch, Post, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { Page } from '#permissions';
import type { RoleView } from '#store';
import { UrlInput } from '../url-input.js';
import { AdminService } from './admin.service.js';
import { IdRequest, NewRoleRequest, RoleEditRequest, RoleListRequest } from './requests.js';
import { validated, ValidBody } from './validation.js';

@Controller('v1/admin/roles')
export class RolesController {
  constructor(private readonly admin: AdminService) {}

  @Post()
  @HttpCode(200)
  create(@ValidBody(NewRoleRequest) role: NewRoleRequest, @Req() request: FastifyRequest): Promise<RoleView> {
    return this.admin.write(request, (author) => this.admin.roles.create(role, author));
  }

  @Get()
  list(@UrlInput() input: unknown): Promise<Page<RoleView>> {
    const query = validated(RoleListRequest, input);
    const { kind, organizationId } = query;
    return this.admin.page('roles', query, (page) => this.admin.roles.list({ kind, organizationId, ...page }));
  }

  @Get(':id')
  get(@UrlInput() input: unknown): Promise<RoleView> {
    const { id } = validated(IdRequest, input);
    return this.admin.run(() => this.admin.roles.get(id));
  }

  @Patch(':id')
  update(
    @UrlInput() input: unknown,
    @ValidBody(RoleEditRequest) edit: RoleEditRequest,
    @Req() request: FastifyRequest,
  ): Promise<RoleView> {
    const { id } = validated(IdRequest, input);
    return this.admin.write(request, (author) => this.admin.roles.update(id, edit, author));
  }

  @Delete(':id')
  delete(@UrlInput() input: unknown, @Req() request: FastifyRequest): Promise<RoleView> {
    const { id } = validated(IdRequest, input);
    return this.admin.write(request, (author) => this.admin.roles.delete(id, author));
  }
}
