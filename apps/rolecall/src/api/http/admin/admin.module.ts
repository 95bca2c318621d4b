import { Module } from '@nestjs/common';
import { Housekeeper } from '../../../engine/housekeeper.js';
import { OpenApiDocument } from '../openapi/document.js';
import { OpenApiModule } from '../openapi/openapi.module.js';
import { STORE_API } from './admin.openapi.js';
import { AdminService } from './admin.service.js';
import { AuditController } from './audit.controller.js';
import { GrantsController } from './grants.controller.js';
import { INVALIDATE_API, InvalidateController } from './invalidate.controller.js';
import { RolesController } from './roles.controller.js';

@Module({
  imports: [OpenApiModule],
  controllers: [InvalidateController, RolesController, GrantsController, AuditController],
  providers: [AdminService, Housekeeper],
})
export class AdminModule {
  constructor(document: OpenApiDocument) {
    document.add(INVALIDATE_API);
    document.add(STORE_API);
  }
}
