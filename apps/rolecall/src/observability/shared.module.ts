import { type DynamicModule, Module } from '@nestjs/common';
import { Admission } from '../admission/admission.js';
import { ApiKeys } from '../auth/api-keys.js';
import { Config } from '../config/config.js';
import { DecisionLog } from './decision-log.js';
import { Lifecycle } from './lifecycle.js';
import { LOGGER, type Logger } from './logger.js';
import { Metrics } from './metrics.js';

/** What every transport needs, provided globally. */
@Module({})
export class SharedModule {
  static forRoot(config: Config, logger: Logger): DynamicModule {
    const providers = [
      { provide: Config, useValue: config },
      { provide: LOGGER, useValue: logger },
      Admission,
      ApiKeys,
      Metrics,
      DecisionLog,
      Lifecycle,
    ];
    return { module: SharedModule, global: true, providers, exports: providers };
  }
}
