import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { parse } from 'yaml';
import { ROOT, runCli } from '../support/cli.js';
import { connectClients } from '../support/clients/index.js';
import { eventually } from '../support/eventually.js';
import { freePort } from '../support/ports.js';
import { CHECK_KEY } from '../support/replica.js';
import { insertMember } from '../support/schema.js';
import { admitService, SERVICE } from '../support/service-role.js';
import { startStack, warm } from '../support/stack.js';
import { startCollector } from './collector.js';
import { read, startPrometheus } from './prometheus.js';

const RULES = parse(read('deploy/prometheus/alerts.yml')).groups.flatMap(({ rules }) => rules);
const DOC = read('docs/operations/monitoring.md');
const LIST_MODULES = { NODE_OPTIONS: `--require ${JSON.stringify(join(ROOT, 'test/monitoring/list-modules.cjs'))}` };
const CHECK = { userId: 'private-user', organizationId: 'private-org', permission: 'data:read' };
const DENIED = { ...CHECK, userId: 'private-stranger' };
const EVALUATION = {
  subject: { type: 'user', id: CHECK.userId },
  action: { name: CHECK.permission },
  resource: { type: 'organization', id: CHECK.organizationId },
};
const PARENT = '00f067aa0ba902b7';

let stack, replica, prometheus, collector, clients;

beforeAll(async () => {
  const port = await freePort();
  [stack, prometheus, collector] = await Promise.all([startStack(), startPrometheus(port), startCollector()]);
  await insertMember(stack.url, CHECK.userId, CHECK.organizationId, 'owner');
  await admitService(stack.url);
  expect((await runCli(['migrate', '--grant', SERVICE], { env: stack.env })).code).toBe(0);
  replica = await stack.replica({
    ...LIST_MODULES,
    PORT: String(port),
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_TRACES_SAMPLER: 'parentbased_always_off',
    // Only the stop sends spans.
    OTEL_BSP_SCHEDULE_DELAY: '600000',
  });
  const grpcAddress = `127.0.0.1:${replica.grpcPort}`;
  clients = await connectClients({ httpUrl: replica.url, grpcAddress, natsUrl: stack.nats.url, key: CHECK_KEY });
});

afterAll(async () => {
  await Promise.all(Object.values(clients ?? {}).map((client) => client.close()));
  await Promise.all([stack?.stop(), prometheus?.stop(), collector?.stop()]);
});

const loadedBy = (stopped) => JSON.parse(/\{"openTelemetry".*/.exec(stopped.logs())[0]).openTelemetry;

describe('the alerts', () => {
  it('pass promtool', () => {
    const promtool = (...args) => String(execFileSync('promtool', args, { cwd: join(ROOT, 'deploy/prometheus') }));
    expect(promtool('check', 'config', 'prometheus.yml')).toContain('SUCCESS');
    expect(promtool('test', 'rules', 'alerts.test.yml')).toContain('SUCCESS');
  });

  it('each have a runbook entry, a case that fires and one that does not', () => {
    const cases = parse(read('deploy/prometheus/alerts.test.yml')).tests.flatMap((test) => test.alert_rule_test);
    for (const { alert, annotations } of RULES) {
      expect(annotations.runbook_url).toBe(`docs/operations/monitoring.md#${alert.toLowerCase()}`);
      expect(DOC).toContain(`\n### ${alert}\n`);
      const fired = cases.filter(({ alertname }) => alertname === alert).map((one) => one.exp_alerts.length > 0);
      expect(new Set(fired)).toEqual(new Set([true, false]));
    }
  });

  it('find every series that they read before any request', async () => {
    const selectors = RULES.flatMap(({ expr }) => expr.match(/\w+\{[^}]*\}/g));
    for (const selector of selectors) {
      await eventually(async () => expect([selector, await prometheus.values(selector)]).not.toEqual([selector, []]));
    }
    expect(await prometheus.values('rolecall_errors_total{code="internal"}')).toEqual([0, 0, 0]);
    await eventually(async () => {
      const { groups } = await prometheus.api('rules');
      expect(groups[0].rules.map(({ health }) => health)).toEqual(RULES.map(() => 'ok'));
    });
  });
});

describe('the metrics', () => {
  it('are those of the table in the docs', async () => {
    const { body } = await replica.request('GET', '/metrics');
    const served = [...body.matchAll(/^# TYPE (?!rolecall_(?:process|nodejs)_)(\w+) (\w+)/gm)].map(([, name, type]) => {
      const series = body.match(new RegExp(`^${name}(_count)?\\{.*`, 'm'))?.[0] ?? '';
      return [name, type, ...(series.match(/\w+(?==")/g) ?? []).sort()].join(' ');
    });
    const listed = [...DOC.matchAll(/^\| `(rolecall_\w+)` +\| (\w+) +\|([^|]*)\|/gm)].map(([, name, type, labels]) =>
      [name, type, ...(labels.match(/\w+/g) ?? []).sort()].join(' '),
    );
    expect(listed.sort()).toEqual(served.sort());
  });

  it('count AuthZEN evaluations as checks, batches and searches', async () => {
    const post = (path, body) => replica.request('POST', `/access/v1/${path}`, body);
    await post('evaluation', EVALUATION);
    await post('evaluations', { ...EVALUATION, evaluations: [{}, {}, { action: { name: 'undeclared' } }, 7] });
    await post('search/action', { subject: EVALUATION.subject, resource: EVALUATION.resource });
    expect(await replica.metric('rolecall_checks_total', { allowed: 'true' })).toBe(3);
    expect(await replica.metric('rolecall_checks_total', { allowed: 'false' })).toBe(1);
    expect(await replica.metric('rolecall_errors_total', { code: 'invalid_request' })).toBe(1);
    expect(await replica.metric('rolecall_check_duration_seconds_count')).toBe(1);
    expect(await replica.metric('rolecall_batch_duration_seconds_count')).toBe(1);
    expect(await replica.metric('rolecall_searches_total')).toBe(1);
  });

  it('give every query of the dashboard a number', async () => {
    await warm([replica], CHECK, true);
    await insertMember(stack.url, 'newcomer', 'elsewhere', 'owner');
    const { panels, templating } = JSON.parse(read('deploy/grafana/dashboard.json'));
    const queries = panels.flatMap(({ targets = [] }) => targets.map(({ expr }) => expr));
    expect(queries.length).toBeGreaterThan(0);
    for (const query of queries) {
      const filled = query.replaceAll('$instance', '.*').replaceAll('$__rate_interval', '5m');
      await eventually(async () => expect([query, await prometheus.values(filled)]).not.toEqual([query, []]));
    }
    const [, selector, label] = /^label_values\((.*), (\w+)\)$/.exec(templating.list[1].query);
    const instances = await prometheus.api(`label/${label}/values`, { 'match[]': selector });
    expect(instances).toEqual([`127.0.0.1:${replica.port}`]);
  });
});

describe('traces', () => {
  it('continue the caller’s on every transport, are flushed by a stop, and hold nothing private', async () => {
    const expected = [];
    const traced = async (attributes, send, failed = false) => {
      const traceId = randomBytes(16).toString('hex');
      expected.push({ traceId, parentId: PARENT, kind: 2, service: 'rolecall', failed, attributes });
      await send({ traceparent: `00-${traceId}-${PARENT}-01` }).catch(() => undefined);
    };
    const secrets = { context: { a: 'private-context' }, resource: { type: 'a', properties: { a: 'private-value' } } };
    const call = (transport, operation, input, outcome, { failed, ...more } = {}) =>
      traced(
        { 'rolecall.transport': transport, 'rolecall.operation': operation, ...outcome },
        (options) => clients[transport].call(operation, input, { ...options, ...more }),
        failed,
      );
    const refused = (code) => ({ 'rolecall.error.code': code });
    for (const transport of ['http', 'grpc', 'nats']) {
      await call(transport, 'check', { ...CHECK, ...secrets }, { 'rolecall.allowed': true });
      await call(transport, 'check', DENIED, { 'rolecall.allowed': false, 'rolecall.reason': 'unknown_user' });
      const batch = { 'rolecall.batch.size': 2, 'rolecall.batch.allowed': 1 };
      await call(transport, 'batchCheck', { checks: [CHECK, DENIED] }, batch);
      await call(transport, 'listOrganizations', { userId: CHECK.userId }, {});
      await call(transport, 'check', { ...CHECK, permission: 'private:typo' }, refused('unknown_permission'));
      await call(transport, 'check', CHECK, refused('unauthenticated'), { authorization: 'Bearer private-key' });
      for (const traceparent of [undefined, 'nonsense', `00-${'a'.repeat(32)}-${PARENT}-00`]) {
        expect(await clients[transport].call('check', CHECK, { traceparent })).toMatchObject({ allowed: true });
      }
    }
    await traced({ 'rolecall.operation': 'evaluation', 'rolecall.allowed': true }, (headers) =>
      fetch(`${replica.url}/access/v1/evaluation`, {
        method: 'POST',
        headers: { ...headers, authorization: `Bearer ${CHECK_KEY}`, 'content-type': 'application/json' },
        body: JSON.stringify(EVALUATION),
      }),
    );
    await stack.postgres.kill();
    for (const transport of ['http', 'grpc', 'nats']) {
      await call(transport, 'check', { ...CHECK, userId: 'private-cold' }, refused('unavailable'), { failed: true });
    }
    await stack.postgres.start();

    expect(collector.spans).toEqual([]);
    expect(await replica.stop()).toBe(0);
    const byTrace = (a, b) => a.traceId.localeCompare(b.traceId);
    await eventually(() => expect(collector.spans.toSorted(byTrace)).toMatchObject(expected.toSorted(byTrace)));
    expect(collector.received()).not.toMatch(new RegExp(`private[-:]|${CHECK_KEY}`));
    expect(loadedBy(replica)).toContain('sdk-trace-base');
  });

  it('hold up neither checks nor the stop when the collector hangs', async () => {
    const hanging = await startCollector({ hangs: true });
    try {
      // A check or a stop that waited for an export would outlast the test.
      const traced = await stack.replica({
        OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${hanging.url}/v1/traces`,
        OTEL_EXPORTER_OTLP_TIMEOUT: '600000',
        OTEL_BSP_EXPORT_TIMEOUT: '600000',
        OTEL_BSP_SCHEDULE_DELAY: '1',
        OTEL_SERVICE_NAME: 'renamed',
      });
      await traced.check(CHECK);
      await eventually(() => expect(hanging.spans).toMatchObject([{ name: 'POST /v1/check', parentId: '' }]));
      expect(hanging.spans[0].service).toBe('renamed');
      for (let i = 0; i < 20; i++) expect((await traced.check(CHECK)).body.allowed).toBe(true);
      expect(await traced.stop()).toBe(0);
    } finally {
      hanging.stop();
    }
  });

  it('load nothing when off, beyond the API package that prom-client itself requires', async () => {
    const plain = await stack.replica(LIST_MODULES);
    expect((await plain.check(CHECK)).body.allowed).toBe(true);
    await plain.stop();
    expect(loadedBy(plain)).toEqual(['api']);
  });
});
