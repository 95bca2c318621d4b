import { hostname } from 'node:os';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Tracer } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import { BasicTracerProvider, BatchSpanProcessor, type SpanExporter } from '@opentelemetry/sdk-trace-base';
import { VERSION } from '../../config/version.js';
import { LogThrottle } from '../log-throttle.js';
import type { Logger } from '../logger.js';

/** Sends the spans that are still held. It never rejects. */
export type StopTracing = () => Promise<void>;

/** How long a stop waits for the last spans to be taken, and how long if the export before them failed. */
const FLUSH_MS = 1000;
const FLUSH_WHILE_FAILING_MS = 50;

/** The SDK reads the `OTEL_*` variables itself: endpoint, headers, sampler, batch sizes and resource. */
export function openTracer(logger: Logger): { tracer: Tracer; stop: StopTracing } {
  const otlp = new OTLPTraceExporter();
  const throttle = new LogThrottle(1, 60_000);
  let failing = false;
  const exporter: SpanExporter = {
    export: (spans, done) =>
      otlp.export(spans, (result) => {
        failing = result.error !== undefined;
        const suppressed = failing ? throttle.admit() : undefined;
        if (suppressed !== undefined) logger.warn({ err: result.error, suppressed }, 'Spans could not be exported');
        done(result);
      }),
    shutdown: () => otlp.shutdown(),
  };

  const own = { 'service.name': 'rolecall', 'service.version': VERSION, 'host.name': hostname() };
  const provider = new BasicTracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes(own))
      .merge(detectResources({ detectors: [envDetector] })),
    spanProcessors: [new BatchSpanProcessor(exporter)],
  });

  const stop = async (): Promise<void> => {
    // The last responses close, and so end their spans, a turn after their sockets.
    await nextTurn();
    const patience = sleep(failing ? FLUSH_WHILE_FAILING_MS : FLUSH_MS, undefined, { ref: false });
    await Promise.race([provider.shutdown().catch(() => undefined), patience]);
  };
  return { tracer: provider.getTracer('rolecall', VERSION), stop };
}
