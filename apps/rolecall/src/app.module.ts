import { type DynamicModule, Module } from '@nestjs/common';
import { AdminModule } from './admin/admin.module.js';
import { AuthZenModule } from './authzen/authzen.module.js';
import type { Config } from './config/config.js';
import { type Core, CoreModule } from './core/index.js';
import { EventsModule } from './events/index.js';
import { HttpModule } from './http/http.module.js';
import type { Logger } from './observability/logger.js';
import { SharedModule } from './observability/shared.module.js';

@Module({ imports: [AdminModule, AuthZenModule, EventsModule, HttpModule] })
export class AppModule {
  static forRoot(config: Config, logger: Logger, core: Core): DynamicModule {
    return { module: AppModule, imports: [SharedModule.forRoot(config, logger), CoreModule.forRoot(core)] };
  }
}
