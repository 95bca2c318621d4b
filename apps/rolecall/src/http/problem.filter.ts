import { type ArgumentsHost, Catch, type ExceptionFilter, Inject } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Lifecycle } from '../observability/lifecycle.js';
import { LogThrottle } from '../observability/log-throttle.js';
import { LOGGER, type Logger } from '../observability/logger.js';
import { Metrics } from '../observability/metrics.js';
import { toProblem } from '../observability/problem.js';
import { PROBLEM_TYPE, translate } from './framework-errors.js';
import { REQUEST_ID_HEADER } from './request-id.js';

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
    // The route, not the URL: a confused client may put its key in the query.
    const fields = { requestId: id, transport: 'http', method, route: routeOptions.url };
    const problem = toProblem(translate(error), fields);
    const { status, code } = problem;
    this.metrics.recordError('http', code);
    if (status < 500) {
      const suppressed = this.#refusals.admit();
      if (suppressed !== undefined) this.logger.info({ ...fields, status, code, suppressed }, 'A request was refused');
    }

    if (code === 'unauthenticated') reply.header('www-authenticate', 'Bearer realm="rolecall"');
    if (code === 'unavailable') reply.header('retry-after', '1');
    // Fastify would hang up on a client that is still sending, which then sees a reset instead of this answer.
    if (code === 'too_large' && !this.lifecycle.draining) reply.removeHeader('connection');
    reply.header(REQUEST_ID_HEADER, id).header('cache-control', 'no-store');
    void reply.code(status).type(PROBLEM_TYPE).send(JSON.stringify(problem));
  }
}
