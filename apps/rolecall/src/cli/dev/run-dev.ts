import { once } from 'node:events';
import { DEV_KEY } from '../../config/api-key.js';
import type { Environment } from '../../config/environment.js';
import { loadConfig } from '../../config/load-config.js';
import { SETTINGS } from '../../config/setting.js';
import { type ServerOptions, startServer } from '../../server/server.js';
import { banner } from './banner.js';
import { demoFiles } from './demo-files.js';
import { serveDemo } from './demo.operation.js';
import { provideDatabase, provideServer } from './dependencies.js';
import { exampleCheck } from './example-check.js';
import { isPortFree, LOOPBACK } from './ports.js';
import { Teardown } from './teardown.js';

/** Past this the process just exits, and the watchdogs remove what is left. */
const STOP_DEADLINE_MS = 8000;
const PARENT_POLL_MS = 250;

/** Serves until a signal arrives, then removes all that it started and exits. */
export async function runDev(env: Environment): Promise<never> {
  const interrupted = interruption(env);
  const teardown = new Teardown();
  try {
    await serve(env, teardown, interrupted);
  } catch (error) {
    if (!interrupted.aborted) throw error;
  } finally {
    await teardown.run();
  }
  // A server that was interrupted while connecting would keep the process alive.
  process.exit(0);
}

/** Repeated signals change nothing: under `npm start` one Ctrl-C arrives twice, from the terminal and from npm. */
function interruption(env: Environment): AbortSignal {
  const controller = new AbortController();
  const interrupt = (): void => {
    controller.abort();
    setTimeout(() => process.exit(1), STOP_DEADLINE_MS);
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, interrupt);

  // npm passes a SIGTERM only to the shell between us, which dies of it and tells nobody.
  if (env.npm_lifecycle_event === 'start' || env.npm_lifecycle_event === 'npx') {
    const shell = process.ppid;
    setInterval(() => {
      if (process.ppid !== shell) interrupt();
    }, PARENT_POLL_MS).unref();
  }
  return controller.signal;
}

async function serve(env: Environment, teardown: Teardown, interrupted: AbortSignal): Promise<void> {
  const stopped = once(interrupted, 'abort').then(() => undefined);
  const postgres = await provideDatabase(env, teardown);
  interrupted.throwIfAborted();
  const redis = await provideServer('redis', env, teardown);
  const nats = await provideServer('nats', env, teardown);
  interrupted.throwIfAborted();

  const files = postgres.given ? undefined : demoFiles(env);
  const config = loadConfig(
    {
      ...env,
      ...files,
      DATABASE_URL: postgres.url,
      REDIS_URL: redis.url,
      NATS_URL: nats.url,
      HOST: LOOPBACK,
      PORT: await choosePort('port', env),
      GRPC_PORT: await choosePort('grpcPort', env),
      // Start-up logs would bury the banner.
      LOG_LEVEL: env.LOG_LEVEL?.trim() || 'warn',
    },
    { dev: true },
  );
  const demoUrl = postgres.given ? undefined : postgres.url;
  const options: ServerOptions = {
    dev: true,
    readOnly: postgres.given,
    console: { devKey: DEV_KEY, demo: demoUrl !== undefined },
    serve: demoUrl === undefined ? undefined : (dispatcher) => serveDemo(dispatcher, demoUrl),
  };
  const server = await Promise.race([startServer(config, options), stopped]);
  if (!server) return;
  teardown.add(() => server.stop());

  const { httpUrl, grpcAddress } = server;
  const example = await exampleCheck(config, httpUrl, !postgres.given);
  process.stdout.write(banner({ httpUrl, grpcAddress, postgres, redis, nats, example, projects: files !== undefined }));
  await stopped;
}

/** The port that was asked for, else the default if it is free, else any. */
async function choosePort(field: 'port' | 'grpcPort', env: Environment): Promise<string | undefined> {
  const setting = SETTINGS.get(field);
  if (!setting) return undefined;
  const asked = env[setting.variable]?.trim();
  if (asked) return asked;
  if (await isPortFree(Number(setting.default))) return setting.default;
  process.stderr.write(
    `Port ${String(setting.default)} is taken, so a free one is used. ${setting.variable} chooses another.\n`,
  );
  return '0';
}
