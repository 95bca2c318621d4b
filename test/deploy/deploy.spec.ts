import 'reflect-metadata';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, it } from '@jest/globals';
import { migrateCommand } from '../../apps/rolecall/src/cli/migrate.command.js';
import { loadConfig } from '../../apps/rolecall/src/config/load-config.js';
import { SETTINGS } from '../../apps/rolecall/src/config/setting.js';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { ROOT } from '../support/cli.js';
import { API_KEYS } from '../support/replica.js';
import { configurationPage } from './configuration-page.js';
import { read, readYaml, sourceOf } from './files.js';

const VARIABLES = [...SETTINGS.values()].flatMap(({ variable, secret }) =>
  secret ? [variable, `${variable}_FILE`] : [variable],
);
const OPEN_ROUTES = [...read('apps/rolecall/src/api/http/health.controller.ts').matchAll(/@Get\('(\w+)'\)/g)].map(
  ([, route]) => `/${route}`,
);

const dockerfile = read('deploy/Dockerfile');
const all = (pattern: RegExp) => [...dockerfile.matchAll(pattern)].map((match) => match[1]);
const imageEnv = Object.fromEntries(
  all(/^ENV (.+)/gm).flatMap((line) => line.split(' ').map((pair) => pair.split('='))),
);

/** The configuration of a container of the image that is given these variables. */
function load(env: Record<string, string>, serving: boolean) {
  expect(VARIABLES).toEqual(expect.arrayContaining(Object.keys(env)));
  return loadConfig({ ...imageEnv, ...env }, { serving });
}

it('has a current docs/reference/configuration.md (else: npm run docs:config)', async () => {
  expect(read('docs/reference/configuration.md')).toBe(await configurationPage());
});

describe('the image', () => {
  const { bin, files } = JSON.parse(read('package.json'));

  it('copies only files that exist and that .dockerignore lets through', () => {
    const allowed = read('.dockerignore').split('\n');
    const sources = all(/^COPY (?!--|\. )(.+) \S+$/gm).flatMap((line) => line.split(' '));
    const shipped = all(/^COPY --from=build (.+) \S+$/gm).flatMap((line) => line.replaceAll('/app/', '').split(' '));
    for (const path of [...sources, ...shipped.filter((path) => path !== 'dist')]) {
      expect([path, existsSync(join(ROOT, path))]).toEqual([path, true]);
      expect(allowed).toContain(`!${path.split('/')[0]}`);
    }
    for (const path of files.filter((path) => !/^(!|dist\/)/.test(path))) expect(shipped).toContain(path);
  });

  it('runs the command line as a plain user, on the ports it exposes, with a health check', () => {
    const config = load({ DATABASE_URL: 'postgres://db/app', ROLECALL_API_KEYS: API_KEYS }, true);
    expect(config.host).toBe('0.0.0.0');
    expect(all(/^EXPOSE (.+)/gm)).toEqual([`${config.port} ${config.grpcPort}`]);
    expect(JSON.parse(all(/^ENTRYPOINT (.+)/gm)[0])).toEqual(['node', bin.rolecall]);
    expect(all(/^USER (.+)/gm)).toEqual([expect.stringMatching(/^[1-9]\d*:/)]);
    expect(OPEN_ROUTES).toContain(all(/path: '(.+?)'/g)[0]);
  });
});

describe('docker-compose.yml', () => {
  const { services } = readYaml('docker-compose.yml');
  const everyOf = (key: string) => Object.values(services).flatMap((service) => service[key] ?? []);

  it('gives the service and its steps valid settings that name its own servers', () => {
    const config = load({ ...services.rolecall.environment, ROLECALL_API_KEYS: API_KEYS }, true);
    const hosts = [config.databaseUrl, config.redisUrl, config.natsUrl].map((url) => new URL(url).hostname);
    expect(Object.keys(services)).toEqual(expect.arrayContaining(hosts));
    expect(load(services.migrate.environment, false).databaseUrl).toBe(config.databaseUrl);
    expect(existsSync(sourceOf(/from '(.+?)'/.exec(services['demo-data'].command[0])[1]))).toBe(true);
  });

  it('publishes ports on loopback only, and holds no API key', () => {
    for (const port of everyOf('ports')) expect(port).toMatch(/^127\.0\.0\.1:/);
    expect(services.rolecall.environment.ROLECALL_API_KEYS).toMatch(/^\$\{ROLECALL_API_KEYS:\?/);
  });

  it('mounts files that exist, where Prometheus and Grafana look for them', () => {
    const sources = everyOf('volumes').map((volume) => volume.split(':')[0]);
    expect(sources.filter((path) => path.startsWith('.') && !existsSync(join(ROOT, path)))).toEqual([]);
    const [{ options }] = readYaml('deploy/grafana/provider.yml').providers;
    expect(services.grafana.volumes).toContain(`./deploy/grafana/dashboard.json:${options.path}/rolecall.json:ro`);
    expect(readYaml('deploy/grafana/datasource.yml').datasources[0].url).toBe('http://prometheus:9090');
    expect(read('deploy/prometheus/prometheus.yml')).toMatch(/rolecall:8080|names: \[rolecall\]/);
  });
});

describe('deploy/kubernetes', () => {
  const kustomization = readYaml('deploy/kubernetes/kustomization.yaml');
  const resources = kustomization.resources.map((file) => readYaml(`deploy/kubernetes/${file}`));
  const specOf = (kind: string) => resources.find((resource) => resource.kind === kind).spec;
  const [server, job] = [specOf('Deployment').template, specOf('Job').template];
  const folder = createTempFolder('deploy');
  afterAll(folder.remove);

  const SECRETS = {
    'database-url': 'postgres://db/app',
    'redis-url': 'redis://cache',
    'nats-url': 'nats://broker',
    'api-keys': API_KEYS,
  };

  /** Lays out the pod's volumes in a folder, as the kubelet would, and loads its settings from there. */
  function loadPod({ containers: [container], volumes }, serving: boolean) {
    const root = join(folder.path, container.name);
    for (const { name, mountPath, subPath } of container.volumeMounts) {
      expect(subPath).toBeUndefined();
      const { secret, configMap } = volumes.find((volume) => volume.name === name);
      const files = secret
        ? secret.items.map(({ key, path }) => [path, SECRETS[key]])
        : kustomization.configMapGenerator
            .find((generator) => generator.name === configMap.name)
            .files.map((file) => [file, read(`deploy/kubernetes/${file}`)]);
      for (const [file, text] of files) {
        const path = join(root, mountPath, file);
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, text);
      }
    }
    const env = container.env.map(({ name, value }) => [name, value.startsWith('/') ? root + value : value]);
    return load(Object.fromEntries(env), serving);
  }

  it('gives replicas their secrets and a policy as files, and time to stop', () => {
    const config = loadPod(server.spec, true);
    expect(config).toMatchObject({ redisUrl: SECRETS['redis-url'], natsUrl: SECRETS['nats-url'] });
    expect(existsSync(config.policyPath)).toBe(true);
    expect(kustomization.configMapGenerator[0].options.disableNameSuffixHash).toBe(true);

    const { periodSeconds, failureThreshold } = server.spec.containers[0].readinessProbe;
    expect(config.shutdownDelayMs).toBeGreaterThan(periodSeconds * failureThreshold * 1000);
    const stopMs = config.shutdownDelayMs + config.shutdownTimeoutMs;
    expect(server.spec.terminationGracePeriodSeconds * 1000).toBeGreaterThan(stopMs);
  });

  it('probes and exposes what the server listens on', () => {
    const config = loadPod(server.spec, true);
    const { ports, startupProbe, livenessProbe, readinessProbe } = server.spec.containers[0];
    const portOf = (name: string) => ports.find((port) => port.name === name).containerPort;
    for (const { httpGet } of [startupProbe, livenessProbe, readinessProbe]) {
      expect(OPEN_ROUTES).toContain(httpGet.path);
      expect(portOf(httpGet.port)).toBe(config.port);
    }
    expect(specOf('Service').ports.map(({ targetPort }) => portOf(targetPort))).toEqual([config.port, config.grpcPort]);
  });

  it('migrates with real options and its own secret, in a pod that gets no requests', () => {
    expect(loadPod(job.spec, false).databaseUrl).toBe(SECRETS['database-url']);
    const [name, ...options] = job.spec.containers[0].args;
    expect(name).toBe(migrateCommand().name());
    expect(migrateCommand().parseOptions(options)).toEqual({ operands: [], unknown: [] });
    expect(job.spec.volumes[0].secret.secretName).not.toBe(server.spec.volumes[0].secret.secretName);
    for (const selector of [specOf('Service').selector, specOf('PodDisruptionBudget').selector.matchLabels]) {
      expect(server.metadata.labels).toMatchObject(selector);
      expect(job.metadata.labels).not.toMatchObject(selector);
    }
  });

  it('restricts every pod', () => {
    for (const { spec } of [server, job]) {
      expect(spec.securityContext).toMatchObject({ runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } });
      expect(spec.containers[0].securityContext).toEqual({
        allowPrivilegeEscalation: false,
        readOnlyRootFilesystem: true,
        capabilities: { drop: ['ALL'] },
      });
    }
  });
});
