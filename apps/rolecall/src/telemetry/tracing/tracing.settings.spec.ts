import { describe, expect, it } from '@jest/globals';
import { tracesAreOn } from './tracing.settings.js';

const ON = { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://collector.test:4318' };
const quiet = { warn: () => undefined };

describe('tracesAreOn', () => {
  it.each([
    [{}, false],
    [{ OTEL_EXPORTER_OTLP_ENDPOINT: ' ', OTEL_SERVICE_NAME: 'a' }, false],
    [ON, true],
    [{ OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: 'https://collector.test/v1/traces' }, true],
    [{ ...ON, OTEL_SDK_DISABLED: 'TRUE' }, false],
    [{ ...ON, OTEL_TRACES_EXPORTER: 'none' }, false],
  ])('%j: %s', (env, on) => expect(tracesAreOn(env, quiet)).toBe(on));

  it.each(['collector.test:4318', 'http://', 'grpc://collector.test'])('refuses the endpoint %s', (endpoint) => {
    expect(() => tracesAreOn({ ...ON, OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: endpoint }, quiet)).toThrow(
      'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT must be',
    );
  });

  it('warns of a protocol that it does not speak', () => {
    const warnings = [];
    tracesAreOn({ ...ON, OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' }, { warn: (line) => warnings.push(line) });
    expect(warnings).toEqual([expect.stringContaining('OTEL_EXPORTER_OTLP_PROTOCOL is ignored')]);
  });
});
