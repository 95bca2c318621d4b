import { maxHeaderSize } from 'node:http';
import type { DynamicModule } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyReply } from 'fastify';
import { LIMITS } from '#operations';
import { Config } from '../../config/config.js';
import type { Logger } from '../../telemetry/logger.js';
import { NestLogger } from '../../telemetry/nest-logger.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import { requestId } from '../dispatch/request-id.js';
import { Lifecycle } from '../lifecycle.js';
import type { ServerTls } from '../server-tls.js';
import { echoAuthZenRequestIds } from './authzen/echo-request-id.js';
import { CheckLane } from './check.lane.js';
import { answerClientError } from './framework-errors.js';
import { addHooks } from './hooks.js';
import { acceptJsonOnly } from './json-body.js';
import { addLimits } from './limits.js';
import { ProblemFilter } from './problem.filter.js';

/** The Nest application on a configured Fastify, not yet listening. */
export async function createApp(root: DynamicModule, logger: Logger, tls?: ServerTls): Promise<NestFastifyApplication> {
  const adapter = new FastifyAdapter({
    ...(tls && { https: tls.httpOptions }),
    bodyLimit: LIMITS.bodyBytes,
    genReqId: requestId,
    // An id's length is judged by the rule that all transports share, not by the router.
    routerOptions: { maxParamLength: maxHeaderSize },
    return503OnClosing: false,
    // Nest middleware is unused, and its hook would run on every check.
    skipMiddie: true,
    clientErrorHandler: answerClientError,
    frameworkErrors: (error: unknown, _request: unknown, reply: FastifyReply) => problems.send(error, reply),
  });
  // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- Nest declares its plain options as a class
  const app = await NestFactory.create<NestFastifyApplication>(root, adapter, {
    logger: new NestLogger(logger),
    abortOnError: false,
    bodyParser: false,
  });
  const problems: ProblemFilter = app.get(ProblemFilter);
  app.useGlobalFilters(problems);

  const fastify = adapter.getInstance();
  acceptJsonOnly(fastify);
  const dispatcher = app.get(Dispatcher);
  addHooks(fastify, dispatcher, app.get(Lifecycle), logger);
  addLimits(fastify, dispatcher.admission, app.get(Config).requestTimeoutMs);
  echoAuthZenRequestIds(fastify);
  // At debug, Fastify's hook logs every request.
  if (!logger.isLevelEnabled('debug')) app.get(CheckLane).mount(fastify.server);
  fastify.get('/docs/', (_request, reply) => reply.redirect('../docs'));
  tls?.secureHttp(fastify.server, problems);
  return app;
}
