import { Module } from '@nestjs/common';
import { CheckHandler } from './check.handler.js';
import { CheckLane } from './check.lane.js';
import { HealthController } from './health.controller.js';
import { HEALTH_API } from './health.openapi.js';
import { OpenApiDocument } from './openapi/document.js';
import { OpenApiModule } from './openapi/openapi.module.js';
import { PermissionsController } from './permissions.controller.js';
import { PERMISSIONS_API } from './permissions.openapi.js';
import { ProblemFilter } from './problem.filter.js';

@Module({
  imports: [OpenApiModule],
  controllers: [PermissionsController, HealthController],
  providers: [ProblemFilter, CheckHandler, CheckLane],
})
export class HttpModule {
  constructor(document: OpenApiDocument) {
    document.add(PERMISSIONS_API);
    document.add(HEALTH_API);
  }
}
