import { Module, type DynamicModule } from '@nestjs/common';
import { PermissionService } from '#permissions';
import { Core } from './core.js';

@Module({})
export class CoreModule {
  static forRoot(core: Core): DynamicModule {
    const providers = [
      { provide: Core, useValue: core },
      { provide: PermissionService, useValue: core.permissions },
    ];
    return { module: CoreModule, global: true, providers, exports: providers };
  }
}
