import { Controller, Get, Headers, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { ApiKeys, type Caller } from '../auth/api-keys.js';
import { type ReplicaCounters, replicaCounters } from '../console/replica-counters.js';
import { Core, type CoreStatus } from '../core/index.js';
import { Lifecycle } from '../observability/lifecycle.js';
import { Metrics } from '../observability/metrics.js';
import { type Problem, problem } from '../observability/problem.js';
import { VERSION } from '../version.js';
import { PROBLEM_TYPE } from './framework-errors.js';

type Status = CoreStatus & ReplicaCounters & { version: string; ready: boolean; draining: boolean; key?: Caller };

@Controller()
export class HealthController {
  constructor(
    private readonly core: Core,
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
    if (!draining && this.core.ready()) return { status: 'ready' };
    reply.code(503).type(PROBLEM_TYPE).header('retry-after', '1');
    const why = this.core.problem() ?? 'The server is not ready: see /v1/status.';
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
    return { version: VERSION, ready: !draining && this.core.ready(), draining, ...this.core.status(), ...extras };
  }
}
