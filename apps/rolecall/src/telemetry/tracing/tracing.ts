import type { Logger } from '../logger.js';
import type { StopTracing } from './otlp.tracer.js';
import type { RequestSpans } from './request-spans.js';
import { tracesAreOn } from './tracing.settings.js';

/** Transports call `tracing.spans?.…`, so while tracing is off a request pays for that test alone. */
export const tracing: { spans: RequestSpans | undefined } = { spans: undefined };

/** Call it before the application listens. OpenTelemetry is loaded only if an endpoint is set. */
export async function startTracing(logger: Logger): Promise<StopTracing | undefined> {
  if (!tracesAreOn(process.env, logger)) return undefined;
  const { openTracer } = await import('./otlp.tracer.js');
  const { RequestSpans } = await import('./request-spans.js');
  const { tracer, stop } = openTracer(logger);
  tracing.spans = new RequestSpans(tracer);
  return stop;
}
