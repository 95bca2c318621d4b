import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import type { Msg } from '@nats-io/transport-node';
import {
  type Attributes,
  defaultTextMapGetter,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  type Tracer,
} from '@opentelemetry/api';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { ERROR_STATUS, type ErrorCode } from '#operations';
import { outcomeAttributes } from './outcome.attributes.js';

/** The gRPC statuses that are the server's fault: unknown, deadline exceeded, unimplemented, internal, unavailable. */
const GRPC_FAULTS = new Set([2, 4, 12, 13, 14]);
const GRPC_CANCELLED = 1;

/** One server span for each request, found by the transport's own object: a response, a stream or a message. */
export class RequestSpans {
  private readonly spans = new WeakMap<object, Span>();
  private readonly propagator = new W3CTraceContextPropagator();

  constructor(private readonly tracer: Tracer) {}

  /** Undefined if the request is not sampled. A malformed `traceparent` starts a new trace. */
  open(request: object, name: string, headers: object, attributes: Attributes): Span | undefined {
    const parent = this.propagator.extract(ROOT_CONTEXT, headers, defaultTextMapGetter);
    const span = this.tracer.startSpan(name, { kind: SpanKind.SERVER, attributes }, parent);
    if (!span.isRecording()) return undefined;
    this.spans.set(request, span);
    return span;
  }

  openGrpc(stream: ServerHttp2Stream, headers: IncomingHttpHeaders, path: string, operation: string): void {
    const span = this.open(stream, path.slice(1), headers, {
      'rpc.system': 'grpc',
      'rolecall.transport': 'grpc',
      'rolecall.operation': operation,
    });
    if (!span) return;
    stream.once('close', () => {
      const sent = { ...stream.sentHeaders, ...stream.sentTrailers };
      const status = Number(sent['grpc-status'] ?? GRPC_CANCELLED);
      span.setAttribute('rpc.grpc.status_code', status);
      if (GRPC_FAULTS.has(status)) span.setStatus({ code: SpanStatusCode.ERROR });
      if (sent['rolecall-code']) this.refused(stream, sent['rolecall-code'] as ErrorCode);
      this.close(stream);
    });
  }

  /** A subject that is no operation's is the caller's text, and stays out of the span. */
  openNats(message: Msg, operation: string | undefined): void {
    this.open(message, operation ? message.subject : 'nats', natsHeaders(message), {
      'rpc.system': 'nats',
      'rolecall.transport': 'nats',
      'rolecall.operation': operation,
    });
  }

  of(request: object): Span | undefined {
    return this.spans.get(request);
  }

  answered(request: object, answer: object): void {
    this.of(request)?.setAttributes(outcomeAttributes(answer));
  }

  /** A caller's mistake is no error of the server's. */
  refused(request: object, code: ErrorCode): void {
    const span = this.of(request)?.setAttribute('rolecall.error.code', code);
    if (ERROR_STATUS[code] >= 500) span?.setAttribute('error.type', code).setStatus({ code: SpanStatusCode.ERROR });
  }

  close(request: object): void {
    this.of(request)?.end();
    this.spans.delete(request);
  }
}

function natsHeaders(message: Msg): object {
  try {
    return Object.fromEntries([...(message.headers ?? [])].map(([name, values]) => [name.toLowerCase(), values]));
  } catch {
    // The responder refuses headers that cannot be read.
    return {};
  }
}
