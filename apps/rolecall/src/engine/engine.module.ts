import { Module, type DynamicModule } from '@nestjs/common';
import { PermissionService } from '#permissions';
import { Engine } from './engine.js';
import { Housekeeper } from './housekeeper.js';

@Module({})
export class EngineModule {
  static forRoot(engine: Engine): DynamicModule {
    const providers = [
      { provide: Engine, useValue: engine },
      { provide: PermissionService, useValue: engine.permissions },
    ];
    return { module: EngineModule, global: true, providers: [...providers, Housekeeper], exports: providers };
  }
}
