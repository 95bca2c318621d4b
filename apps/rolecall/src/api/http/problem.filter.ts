import { type ArgumentsHost, Catch, type ExceptionFilter, Inject } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { ERROR_STATUS, type ErrorCode } from '#permissions';
import { LogThrottle } from '../../telemetry/log-throttle.js';
import { LOGGER, type Logger } from '../../telemetry/logger.js';
import { Metrics } from '../../telemetry/metrics.js';
import { tracing } from '../../telemetry/tracing/tracing.js';
import { toProblem } from '../dispatch/problem.js';
import { REQUEST_ID_HEADER } from '../dispatch/request-id.js';
import { Lifecycle } from '../lifecycle.js';
import { PROBLEM_TYPE, translate } from './framework-errors.js';

/** Every HTTP error leaves through here, whether a controller, a hook or the router raised it. */
@Catch()
export class ProblemFilter implements ExceptionFilter {
  readonly #refusals = new LogThrottle(50, 5000);

  constructor(
    private readonly metrics: Metrics,
    private readonly lifecycle: Lifecycle,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  catch(error: unknown, host: ArgumentsHost): void {
    this.send(error, host.switchToHttp().getResponse<FastifyReply>());
  }

  send(error: unknown, reply: FastifyReply): void {
    const { id, method, routeOptions } = reply.request;
    const { status, code, headers, body } = this.render(error, id, method, routeOptions.url);
    tracing.spans?.refused(reply.raw, code);
    // Fastify would hang up on a client that is still sending, which then sees a reset instead of this answer.
    if (status === ERROR_STATUS.too_large && !this.lifecycle.draining) reply.removeHeader('connection');
    void reply.code(status).headers(headers).send(body);
  }

  /** Counts and logs the error. It takes the route, not the URL: a confused client may put its key in the query. */
  render(
    error: unknown,
    requestId: string,
    method: string,
    route: string | undefined,
  ): { status: number; code: ErrorCode; headers: Record<string, string>; body: string } {
    const fields = { requestId, transport: 'http', method, route };
    const problem = toProblem(translate(error), fields);
    const { status, code } = problem;
    this.metrics.recordError('http', code);
    if (status < 500) {
      const suppressed = this.#refusals.admit();
      if (suppressed !== undefined) this.logger.info({ ...fields, status, code, suppressed }, 'A request was refused');
    }
    const headers = {
      'content-type': PROBLEM_TYPE,
      'cache-control': 'no-store',
      [REQUEST_ID_HEADER]: requestId,
      ...(code === 'unauthenticated' && { 'www-authenticate': 'Bearer realm="rolecall"' }),
      ...(code === 'unavailable' && { 'retry-after': '1' }),
    };
    return { status, code, headers, body: JSON.stringify(problem) };
  }
}
