import { type DynamicModule, Module } from '@nestjs/common';
import { Admission } from '../api/dispatch/admission.js';
import { ApiKeys } from '../api/dispatch/api-keys.js';
import { Dispatcher } from '../api/dispatch/dispatcher.js';
import { Lifecycle } from '../api/lifecycle.js';
import { Config } from '../config/config.js';
import { DecisionLog } from '../telemetry/decision-log.js';
import { LOGGER, type Logger } from '../telemetry/logger.js';
import { Metrics } from '../telemetry/metrics.js';

/** What every transport needs, provided globally. */
@Module({})
export class SharedModule {
  static forRoot(config: Config, logger: Logger): DynamicModule {
    const providers = [
      { provide: Config, useValue: config },
      { provide: LOGGER, useValue: logger },
      Admission,
      ApiKeys,
      Dispatcher,
      Metrics,
      DecisionLog,
      Lifecycle,
    ];
    return { module: SharedModule, global: true, providers, exports: providers };
  }
}
