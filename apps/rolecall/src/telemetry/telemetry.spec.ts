import { beforeEach, describe, expect, it } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { LogThrottle } from './log-throttle.js';
import { createLogger } from './logger.js';
import { Metrics } from './metrics.js';
import { NestLogger } from './nest-logger.js';

let lines = [];
const logger = createLogger(
  { logLevel: 'info', apiKeys: [{ name: 'api', scope: 'check', secret: 'the-"api"-key' }] },
  { write: (line) => lines.push(JSON.parse(line)) },
);
Logger.overrideLogger(new NestLogger(logger));
beforeEach(() => void (lines = []));

describe('the log', () => {
  it('keeps the causes of an error and drops what a driver hangs on it', () => {
    const cause = Object.assign(new Error('refused'), {
      code: '28P01',
      client: { connectionParameters: { password: 'hunter2' } },
      command: { name: 'auth', args: ['hunter2'] },
    });
    cause.cause = cause;
    logger.error({ err: new Error('outer', { cause }) });
    expect(lines[0].err).toMatchObject({ message: 'outer', cause: { message: 'refused', code: '28P01' } });
    expect(JSON.stringify(lines)).not.toContain('hunter2');
  });

  it('holds no key, header or URL password', () => {
    logger.warn(
      { request: { headers: { authorization: 'Bearer hunter2' } }, url: 'postgres://db.test/a?password=hunter2' },
      'redis://:hunter2@x@cache.test refused the-"api"-key',
    );
    expect(lines[0].msg).toBe('redis://[redacted]@cache.test refused [redacted]');
    expect(JSON.stringify(lines)).not.toContain('hunter2');
  });

  it("takes Nest's warnings but not its narration", () => {
    new Logger('Router').log('Mapped a route');
    new Logger('Router').warn('Look here');
    expect(lines).toEqual([expect.objectContaining({ level: 'warn', context: 'Router', msg: 'Look here' })]);
  });

  it('says how many lines a throttle dropped', () => {
    const throttle = new LogThrottle(1, 100);
    expect([0, 1, 99, 100, 101].map((now) => throttle.admit(now))).toEqual([0, undefined, undefined, 2, undefined]);
  });
});

describe('Metrics', () => {
  it('reports the same cumulative samples on every scrape', async () => {
    const metrics = new Metrics();
    metrics.recordCheck('http', true, 0.001);
    metrics.recordCheck('http', false, 60);
    metrics.recordBatch('nats', [{ allowed: true }, { allowed: false, error: { code: 'invalid_request' } }], 0.5);
    await metrics.registry.metrics();
    expect((await metrics.registry.metrics()).split('\n')).toEqual(
      expect.arrayContaining([
        'rolecall_checks_total{transport="http",allowed="true"} 1',
        'rolecall_checks_total{transport="nats",allowed="true"} 1',
        'rolecall_checks_total{transport="nats",allowed="false"} 0',
        'rolecall_errors_total{transport="nats",code="invalid_request"} 1',
        '# TYPE rolecall_check_duration_seconds histogram',
        'rolecall_check_duration_seconds_bucket{transport="http",le="0.0005"} 0',
        'rolecall_check_duration_seconds_bucket{transport="http",le="0.001"} 1',
        'rolecall_check_duration_seconds_bucket{transport="http",le="2.5"} 1',
        'rolecall_check_duration_seconds_bucket{transport="http",le="+Inf"} 2',
        'rolecall_check_duration_seconds_sum{transport="http"} 60.001',
        'rolecall_batch_duration_seconds_count{transport="nats"} 1',
      ]),
    );
  });
});
