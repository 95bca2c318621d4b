import { Controller, Get, Headers, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { VERSION } from '../../config/version.js';
import { Engine, type EngineStatus } from '../../engine/index.js';
import { Metrics } from '../../telemetry/metrics.js';
import { type ReplicaCounters, replicaCounters } from '../../telemetry/replica-counters.js';
import { ApiKeys, type Caller } from '../dispatch/api-keys.js';
import { type Problem, problem } from '../dispatch/problem.js';
import { Lifecycle } from '../lifecycle.js';
import { PROBLEM_TYPE } from './framework-errors.js';

type Status = EngineStatus & ReplicaCounters & { version: string; ready: boolean; draining: boolean; key?: Caller };

@Controller()
export class HealthController {
  constructor(
    private readonly engine: Engine,
    private readonly lifecycle: Lifecycle,
    private readonly metrics: Metrics,
    private readonly keys: ApiKeys,
  ) {}

  @Get('healthz')
  health(): { status: string } {
    return { status: 'ok' };
  }

  /** Replies instead of throwing, so that probes do not count as failed requests. */
  @Get('readyz')
  readiness(@Res({ passthrough: true }) reply: FastifyReply): { status: string } | Problem {
    const { draining } = this.lifecycle;
    if (!draining && this.engine.ready()) return { status: 'ready' };
    reply.code(503).type(PROBLEM_TYPE).header('retry-after', '1');
    const why = this.engine.problem() ?? 'The server is not ready: see /v1/status.';
    return problem('unavailable', draining ? 'The server is stopping.' : why);
  }

  @Get('metrics')
  scrape(@Res({ passthrough: true }) reply: FastifyReply): Promise<string> {
    reply.type(this.metrics.registry.contentType);
    return this.metrics.registry.metrics();
  }

  @Get('v1/status')
  async status(@Headers('authorization') authorization?: string): Promise<Status> {
    const extras = { key: this.keys.identify(authorization), ...(await replicaCounters(this.metrics.registry)) };
    const { draining } = this.lifecycle;
    return { version: VERSION, ready: !draining && this.engine.ready(), draining, ...this.engine.status(), ...extras };
  }
}
