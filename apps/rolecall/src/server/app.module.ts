import { type DynamicModule, Module } from '@nestjs/common';
import { AdminModule } from '../api/http/admin/admin.module.js';
import { AuthZenModule } from '../api/http/authzen/authzen.module.js';
import { HttpModule } from '../api/http/http.module.js';
import { PermissionsModule } from '../api/permissions.module.js';
import type { Config } from '../config/config.js';
import { EventsModule } from '../engine/events/index.js';
import { type Engine, EngineModule } from '../engine/index.js';
import type { Logger } from '../telemetry/logger.js';
import { SharedModule } from './shared.module.js';

@Module({ imports: [PermissionsModule, AdminModule, AuthZenModule, EventsModule, HttpModule] })
export class AppModule {
  static forRoot(config: Config, logger: Logger, engine: Engine): DynamicModule {
    return { module: AppModule, imports: [SharedModule.forRoot(config, logger), EngineModule.forRoot(engine)] };
  }
}
