import { Controller, Get, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Engine } from '../../engine/index.js';
import { Metrics } from '../../telemetry/metrics.js';
import { type Problem, problem } from '../dispatch/problem.js';
import { Lifecycle } from '../lifecycle.js';
import { PROBLEM_TYPE } from './framework-errors.js';

@Controller()
export class HealthController {
  constructor(
    private readonly engine: Engine,
    private readonly lifecycle: Lifecycle,
    private readonly metrics: Metrics,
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
}
