import { Module } from '@nestjs/common';
import { STATUS_OPERATIONS } from '#operations';
import { VERSION } from '../../config/version.js';
import { Engine } from '../../engine/index.js';
import { Metrics } from '../../telemetry/metrics.js';
import { replicaCounters } from '../../telemetry/replica-counters.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import { Lifecycle } from '../lifecycle.js';
import { CheckLane } from './check.lane.js';
import { HealthController } from './health.controller.js';
import { DocsController } from './openapi/docs.controller.js';
import { ProblemFilter } from './problem.filter.js';

/** The probes, the status and the API's own description. `addOperationRoutes` serves the operations. */
@Module({ controllers: [HealthController, DocsController], providers: [ProblemFilter, CheckLane] })
export class HttpModule {
  constructor(dispatcher: Dispatcher, engine: Engine, lifecycle: Lifecycle, metrics: Metrics) {
    dispatcher.serve(STATUS_OPERATIONS.getStatus, async (_, { key }) => {
      const counters = await replicaCounters(metrics.registry);
      const { draining } = lifecycle;
      return { version: VERSION, ready: !draining && engine.ready(), draining, ...engine.status(), key, ...counters };
    });
  }
}
