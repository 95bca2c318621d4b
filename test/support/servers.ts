import { findBinary } from '../../apps/rolecall/src/cli/dev/find-binary.js';
import { natsLaunch, redisLaunch } from '../../apps/rolecall/src/cli/dev/launches.js';
import { PostgresCluster } from '../../apps/rolecall/src/cli/dev/postgres-cluster.js';
import { findOnMachine, type PostgresInstallation } from '../../apps/rolecall/src/cli/dev/postgres-installation.js';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { type ContainerSpec, startContainerServer } from './container-server.js';
import { eventually } from './eventually.js';
import { type ServerControls, startLocalServer } from './local-server.js';
import { freePort } from './ports.js';
import { initializeFromTemplate } from './postgres-template.js';
import { postgresOfVersion, type PostgresVersion } from './postgres-versions.js';
import { runSql } from './schema.js';

export interface TestServer extends ServerControls {
  url: string;
  port: number;
}

export interface TestPostgres extends TestServer {
  /** Makes a new, empty database and returns its URL. */
  createDatabase(): Promise<string>;
}

export interface ServerOptions {
  /** More arguments for the server, such as `['--requirepass', 'secret']`. */
  args?: string[];
}

export interface PostgresOptions {
  /** By default, the machine's own. A container takes none of these options. */
  version?: PostgresVersion;
  /** Such as `wal_level=logical`. */
  settings?: string[];
  /** Fills the data folder, in place of `initdb`. */
  fill?: (dataDir: string) => Promise<void>;
}

const POSTGRES: ContainerSpec = {
  image: 'postgres:17-alpine',
  port: 5432,
  command: ['postgres', '-c', 'fsync=off', '-c', 'max_connections=200'],
  env: { POSTGRES_HOST_AUTH_METHOD: 'trust' },
  dataDir: '/var/lib/postgresql/data',
  // The image first runs a set-up server, which is also "ready" but has no TCP port.
  ready: /listening on IPv4/,
};

const REDIS: ContainerSpec = {
  image: 'redis:7-alpine',
  port: 6379,
  command: ['redis-server', '--save', '', '--appendonly', 'no'],
  dataDir: '/data',
  ready: /Ready to accept connections/,
};

const NATS: ContainerSpec = {
  image: 'nats:2-alpine',
  port: 4222,
  command: ['nats-server', '--jetstream', '--store_dir', '/data'],
  dataDir: '/data',
  ready: /Server is ready/,
};

/** Every role is trusted, so a role that a test creates needs no password. */
export async function startPostgres(options: PostgresOptions = {}): Promise<TestPostgres> {
  const port = await freePort();
  const urlOf = (database: string) => `postgres://postgres@127.0.0.1:${port}/${database}`;
  const url = urlOf('postgres');
  const installation = options.version ? postgresOfVersion(options.version) : findOnMachine();
  const controls = await (installation
    ? startLocalPostgres(installation, port, options)
    : startContainerServer(POSTGRES, port));
  const accepting = () => eventually(() => runSql(url, 'select'));
  await accepting();

  let databases = 0;
  return {
    ...controls,
    url,
    port,
    async start() {
      await controls.start();
      await accepting();
    },
    async createDatabase() {
      const name = `test_${++databases}`;
      await runSql(url, `create database ${name}`);
      return urlOf(name);
    },
  };
}

/** Saves only when told to: after `SAVE`, `kill()` and `start()` it is back at that snapshot. */
export function startRedis(options: ServerOptions = {}): Promise<TestServer> {
  return startServer('redis', redisLaunch, REDIS, options);
}

/** With JetStream. */
export function startNats(options: ServerOptions = {}): Promise<TestServer> {
  return startServer('nats', natsLaunch, NATS, options);
}

async function startLocalPostgres(installation: PostgresInstallation, port: number, options: PostgresOptions) {
  const cluster = await PostgresCluster.create(installation);
  await (options.fill?.(cluster.dataDir) ?? initializeFromTemplate(cluster, installation.bin));
  const launch = cluster.launch(port);
  launch.args.push(...(options.settings ?? []).flatMap((setting) => ['-c', setting]));
  const ready = /ready to accept (read.only )?connections/;
  return startLocalServer({ ...launch, ready }, cluster.dataDir, () => cluster.remove());
}

async function startServer(
  name: string,
  launchOf: typeof redisLaunch,
  container: ContainerSpec,
  { args = [] }: ServerOptions,
) {
  const port = await freePort();
  const address = { url: `${name}://127.0.0.1:${port}`, port };
  const binary = findBinary(`${name}-server`);
  if (!binary) {
    const command = [...container.command, ...args];
    return { ...address, ...(await startContainerServer({ ...container, command }, port)) };
  }

  const folder = createTempFolder(name);
  const launch = launchOf(binary, port, folder.path);
  launch.args.push(...args);
  return { ...address, ...(await startLocalServer(launch, folder.path, folder.remove)) };
}
