import { Controller, Delete, Get, HttpCode, Post, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { Page } from '#permissions';
import type { GrantView } from '#store';
import { UrlInput } from '../url-input.js';
import { AdminService } from './admin.service.js';
import { GrantListRequest, IdRequest, NewGrantRequest } from './requests.js';
import { toDate, validated, ValidBody } from './validation.js';

@Controller('v1/admin/grants')
export class GrantsController {
  constructor(private readonly admin: AdminService) {}

  @Post()
  @HttpCode(200)
  create(
    @ValidBody(NewGrantRequest) { expiresAt, ...grant }: NewGrantRequest,
    @Req() request: FastifyRequest,
  ): Promise<GrantView> {
    return this.admin.write(request, (author) =>
      this.admin.grants.create({ ...grant, expiresAt: toDate(expiresAt) }, author),
    );
  }

  @Get()
  list(@UrlInput() input: unknown): Promise<Page<GrantView>> {
    const query = validated(GrantListRequest, input);
    const { userId, organizationId, role } = query;
    return this.admin.page('grants', query, (page) =>
      this.admin.grants.list({ userId, organizationId, role, ...page }),
    );
  }

  @Get(':id')
  get(@UrlInput() input: unknown): Promise<GrantView> {
    const { id } = validated(IdRequest, input);
    return this.admin.run(() => this.admin.grants.get(id));
  }

  @Delete(':id')
  revoke(@UrlInput() input: unknown, @Req() request: FastifyRequest): Promise<GrantView> {
    const { id } = validated(IdRequest, input);
    return this.admin.write(request, (author) => this.admin.grants.revoke(id, author));
  }
}
