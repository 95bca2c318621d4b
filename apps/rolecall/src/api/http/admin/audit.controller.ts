import { Controller, Get } from '@nestjs/common';
import type { Page } from '#permissions';
import { listAudit, type AuditEntry } from '#store';
import { Engine } from '../../../engine/index.js';
import { UrlInput } from '../url-input.js';
import { AdminService } from './admin.service.js';
import { AuditListRequest } from './requests.js';
import { toDate, validated } from './validation.js';

@Controller('v1/admin/audit-logs')
export class AuditController {
  constructor(
    private readonly engine: Engine,
    private readonly admin: AdminService,
  ) {}

  @Get()
  list(@UrlInput() input: unknown): Promise<Page<AuditEntry>> {
    const query = validated(AuditListRequest, input);
    const { action, actor, userId, organizationId, from, to } = query;
    const filters = { action, actor, userId, organizationId, from: toDate(from), to: toDate(to) };
    return this.admin.page('audit-logs', query, (page) => listAudit(this.engine.store.sql, { ...filters, ...page }));
  }
}
