import { type ArgumentsHost, Catch, type ExceptionFilter } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { ERROR_STATUS, type ErrorCode, RolecallError } from '#operations';
import { tracing } from '../../telemetry/tracing/tracing.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import { REQUEST_ID_HEADER } from '../dispatch/request-id.js';
import { Lifecycle } from '../lifecycle.js';
import { PROBLEM_TYPE, translate } from './framework-errors.js';
import { NOT_JSON } from './json-body.js';

/** The JSON parser's message quotes the text around a mistake. */
function withoutExcerpt(error: unknown): unknown {
  const quotes = error instanceof RolecallError && error.message.startsWith(NOT_JSON);
  return quotes ? new RolecallError('invalid_request', `${NOT_JSON}.`) : error;
}

function retryAfterOf(error: unknown, code: ErrorCode): string | undefined {
  if (code === 'unavailable') return '1';
  return error instanceof RolecallError && 'retryAfterSeconds' in error ? String(error.retryAfterSeconds) : undefined;
}

/** Every HTTP error leaves through here, whether a controller, a hook or the router raised it. */
@Catch()
export class ProblemFilter implements ExceptionFilter {
  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly lifecycle: Lifecycle,
  ) {}

  catch(error: unknown, host: ArgumentsHost): void {
    this.send(error, host.switchToHttp().getResponse<FastifyReply>());
  }

  send(error: unknown, reply: FastifyReply): void {
    const { id, method, routeOptions } = reply.request;
    const shown = routeOptions.config.operation?.secret ? withoutExcerpt(error) : error;
    const { status, code, headers, body } = this.render(shown, id, method, routeOptions.url);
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
    const problem = this.dispatcher.refuse(translate(error), { transport: 'http', requestId }, { method, route });
    const { status, code } = problem;
    const retryAfter = retryAfterOf(error, code);
    const headers = {
      'content-type': PROBLEM_TYPE,
      'cache-control': 'no-store',
      [REQUEST_ID_HEADER]: requestId,
      ...(code === 'unauthenticated' && { 'www-authenticate': 'Bearer realm="rolecall"' }),
      ...(retryAfter !== undefined && { 'retry-after': retryAfter }),
    };
    return { status, code, headers, body: JSON.stringify(problem) };
  }
}
