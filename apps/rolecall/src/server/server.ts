import 'reflect-metadata';
import { setTimeout as sleep } from 'node:timers/promises';
import type { INestMicroservice } from '@nestjs/common';
import { collectDefaultMetrics } from 'prom-client';
import { atMost } from '../api/at-most.js';
import { warnOfShortSecrets } from '../api/dispatch/api-keys.js';
import { Dispatcher } from '../api/dispatch/dispatcher.js';
import { grpcTransport } from '../api/grpc/index.js';
import { addConsoleRoutes, type ConsoleSettings } from '../api/http/console/console.routes.js';
import { createApp } from '../api/http/create-app.js';
import { HttpDrain } from '../api/http/http-drain.js';
import { traceHttp } from '../api/http/http.spans.js';
import { addOperationRoutes } from '../api/http/operation.routes.js';
import { Lifecycle } from '../api/lifecycle.js';
import { listen } from '../api/listen.js';
import { natsRpcTransport } from '../api/nats/index.js';
import type { Config } from '../config/config.js';
import { eventTransport } from '../engine/events/index.js';
import { openEngine } from '../engine/index.js';
import { createLogger, type Logger } from '../telemetry/logger.js';
import { Metrics } from '../telemetry/metrics.js';
import { startTracing, tracing } from '../telemetry/tracing/tracing.js';
import { AppModule } from './app.module.js';

export interface ServerOptions {
  /** For `rolecall dev`, which prints its own summary and whose key is no secret. */
  readonly dev?: boolean;
  /** Never write to the database. */
  readonly readOnly?: boolean;
  readonly console?: ConsoleSettings;
  /** Adds operations of its own. */
  readonly serve?: (dispatcher: Dispatcher) => void;
}

export interface RunningServer {
  readonly httpUrl: string;
  readonly grpcAddress: string;
  /** Reads the policy, the API keys' file and the certificates again. */
  reload(): void;
  /** Lets requests in flight finish, within the shutdown timeout, then releases everything. Safe to call again. */
  stop(): Promise<void>;
}

/** How long closing one part may take, when its peer is down or frozen. */
const RELEASE_MS = 2000;

/** A start that fails leaves nothing open. */
export async function startServer(config: Config, options: ServerOptions = {}): Promise<RunningServer> {
  const { dev = false, readOnly = false } = options;
  const logger = createLogger(config);
  if (!dev) warnOfShortSecrets(config.apiKeys, logger);

  const tls = config.tlsCertPath ? new (await import('../api/server-tls.js')).ServerTls(config, logger) : undefined;
  const engine = await openEngine(config, logger, { readOnly });
  const opened = [{ name: 'connections', close: (): Promise<void> => engine.close() }];
  const release = async (): Promise<void> => {
    for (const { name, close } of opened.toReversed()) await finish(`Closing the ${name}`, close(), RELEASE_MS, logger);
  };

  try {
    const app = await createApp(AppModule.forRoot(config, logger, engine), logger, tls);
    opened.push({ name: 'application', close: () => app.close() });
    const fastify = app.getHttpAdapter().getInstance();
    const dispatcher = app.get(Dispatcher);
    addConsoleRoutes(fastify, options.console);
    options.serve?.(dispatcher);
    if (config.signingKeyPath) {
      const { startTokens } = await import('../api/http/tokens/start-tokens.js');
      opened.push({ name: 'token exchange', close: await startTokens(app, logger) });
    }
    addOperationRoutes(fastify, dispatcher);
    const stopTracing = await startTracing(logger);
    if (tracing.spans) traceHttp(fastify, tracing.spans);
    const { registry } = app.get(Metrics);
    engine.registerMetrics(registry);
    collectDefaultMetrics({ register: registry, prefix: 'rolecall_' });

    const watchers = [
      await tls?.follow(),
      config.apiKeysPath
        ? await (await import('../api/dispatch/keys-file.js')).followKeys(config.apiKeysPath, app)
        : undefined,
    ];
    const unwatch = (): Promise<void> => {
      for (const watcher of watchers) watcher?.close();
      return Promise.resolve();
    };
    opened.push({ name: 'watched files', close: unwatch });
    const reload = (): void => {
      engine.reloadPolicy();
      for (const watcher of watchers) watcher?.reload();
    };

    const http = new HttpDrain(app.getHttpServer());
    const grpc = grpcTransport(app, tls);
    const rpcs = [grpc, natsRpcTransport(app)].filter((strategy) => strategy !== undefined);
    const events = app.connectMicroservice({ strategy: eventTransport(app) });
    const services = rpcs.map((strategy): INestMicroservice => app.connectMicroservice({ strategy }));
    await app.init();
    await events.listen();
    const httpAddress = await listen('HTTP', config, fastify.server, (at) => fastify.listen(at));
    const httpUrl = `${tls ? 'https' : 'http'}://${httpAddress}`;
    // NATS comes last: it shares a queue with the other replicas, so it must not take requests and then fail to start.
    for (const service of services) await service.listen();
    const grpcAddress = grpc.address ?? '';
    logger[dev ? 'debug' : 'info']({ httpUrl, grpcAddress }, 'Rolecall is listening');

    const stop = async (): Promise<void> => {
      logger[dev ? 'debug' : 'info']('Rolecall is stopping');
      app.get(Lifecycle).draining = true;
      await sleep(config.shutdownDelayMs);
      // Changes are still applied meanwhile, so the last answers are as current as any other.
      const drained = Promise.all([http.drain(), ...rpcs.map((rpc) => rpc.close())]);
      await finish('Waiting for requests in flight', drained, config.shutdownTimeoutMs, logger);
      http.abort();
      await Promise.all([release(), stopTracing?.()]);
    };
    let stopping: Promise<void> | undefined;
    return { httpUrl, grpcAddress, reload, stop: () => (stopping ??= stop()) };
  } catch (error) {
    await release();
    throw error;
  }
}

/** One step of a stop. Whether it fails or hangs, the next still runs. */
async function finish(step: string, work: Promise<unknown>, ms: number, logger: Logger): Promise<void> {
  try {
    if (!(await atMost(ms, work))) logger.warn(`${step} was given up after ${ms} ms`);
  } catch (error) {
    logger.warn({ err: error }, `${step} failed`);
  }
}
