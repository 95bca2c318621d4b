import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { INestApplication } from '@nestjs/common';
import pg from 'pg';
import { Daemon } from '../../apps/rolecall/src/cli/dev/daemon.js';
import { provideDatabase, provideServer } from '../../apps/rolecall/src/cli/dev/dependencies.js';
import { anyFreePort, LOOPBACK } from '../../apps/rolecall/src/cli/dev/ports.js';
import type { Teardown } from '../../apps/rolecall/src/cli/dev/teardown.js';
import { startAuthBackend } from '../auth-backend/auth.server.js';
import { createDocumentsApp, createDocumentTables } from '../documents-api/documents.app.js';
import { createLeaveApp } from '../leave-api/leave.app.js';

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));
const ROLECALL = pathOf('../../dist/apps/rolecall/src/main.js');

/** The story writes users and roles, so DATABASE_URL and the like must not point it at anyone's real servers. */
const NO_SETTINGS = {};

export async function startServices(
  teardown: Teardown,
): Promise<Record<'authUrl' | 'leaveUrl' | 'documentsUrl', string>> {
  const databaseUrl = await startEmptyDatabase(teardown);
  const { url: redisUrl } = await provideServer('redis', NO_SETTINGS, teardown);
  const { url: natsUrl } = await provideServer('nats', NO_SETTINGS, teardown);
  report('Postgres', new URL(databaseUrl).host);
  report('Redis', redisUrl ?? 'none: without redis-server, answers are cached in memory only');
  report('NATS', natsUrl ?? 'none: without nats-server, changes reach Rolecall through its triggers alone');

  const rolecall = { url: `http://${LOOPBACK}:${await anyFreePort()}`, apiKey: randomBytes(32).toString('hex') };
  const authUrl = `http://${LOOPBACK}:${await anyFreePort()}`;
  const secret = randomBytes(32).toString('hex');
  const backend = await startAuthBackend(databaseUrl, { baseURL: authUrl, secret, natsUrl, rolecall });
  teardown.add(backend.close);
  report('Better Auth', authUrl);

  const pool = new pg.Pool({ connectionString: databaseUrl });
  pool.on('error', (error) => console.error(`An idle database connection broke: ${error.message}`));
  teardown.add(() => pool.end());
  await createDocumentTables(pool);

  // Rolecall reads the .env of its working folder, and this one has none.
  const cwd = pathOf('.');
  const env = {
    DATABASE_URL: databaseUrl,
    ROLECALL_POLICY: pathOf('../policy.yaml'),
    ROLECALL_SOURCE: pathOf('../source.yaml'),
  };
  await promisify(execFile)(process.execPath, [ROLECALL, 'migrate'], { cwd, env });
  const server = await Daemon.start({
    command: process.execPath,
    args: [ROLECALL, 'serve'],
    cwd,
    env: {
      ...env,
      REDIS_URL: redisUrl,
      NATS_URL: natsUrl,
      PORT: new URL(rolecall.url).port,
      GRPC_PORT: '0',
      ROLECALL_API_KEYS: `example:check:${rolecall.apiKey}`,
    },
    ready: /Rolecall is listening/,
    stopSignal: 'SIGTERM',
  });
  teardown.add(() => server.stop());
  report('Rolecall', rolecall.url);

  async function serve(name: string, app: INestApplication): Promise<string> {
    teardown.add(() => app.close());
    await app.listen(0, LOOPBACK);
    const url = await app.getUrl();
    report(name, url);
    return url;
  }
  const leaveUrl = await serve('Leave API', await createLeaveApp({ authUrl, rolecall }));
  const documentsUrl = await serve('Documents API', await createDocumentsApp(pool, { authUrl, rolecall }));
  return { authUrl, leaveUrl, documentsUrl };
}

/** A second database beside the demo data of `rolecall dev`, so that Better Auth creates its own tables. */
async function startEmptyDatabase(teardown: Teardown): Promise<string> {
  const { url } = await provideDatabase(NO_SETTINGS, teardown);
  if (!url) throw new Error('Postgres did not start.');
  const client = new pg.Client(url);
  await client.connect();
  await client.query('CREATE DATABASE example').finally(() => client.end());
  return new URL('/example', url).href;
}

function report(service: string, where: string): void {
  console.log(`${service.padEnd(14)} ${where}`);
}
