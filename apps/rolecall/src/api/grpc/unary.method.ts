import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import type protobuf from 'protobufjs';
import { type Operation, RolecallError } from '#operations';
import { tracing } from '../../telemetry/tracing/tracing.js';
import { LARGE_BODY_BYTES } from '../dispatch/admission.js';
import type { Call } from '../dispatch/call.js';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import { requestId } from '../dispatch/request-id.js';
import { enforceDeadline } from './deadline.js';
import { awaitsResponse, CallFailure, failureOf, RESPONSE_HEADERS, sendFailure, STATUS } from './grpc-status.js';
import { FrameReader, toFrame } from './message.frame.js';
import { SERVICE_NAME } from './proto.js';
import { requestDecoder } from './request.decoder.js';

const WITH_TRAILERS = { waitForTrailers: true, sendDate: false };
const OK_TRAILERS = { 'grpc-status': STATUS.ok };

const TOO_SLOW = new RolecallError('invalid_request', 'The request took too long to arrive.');

function sendOk(this: ServerHttp2Stream): void {
  this.sendTrailers(OK_TRAILERS);
}

/** Node joins the values of a repeated header: only set-cookie is ever a list. */
const header = (headers: IncomingHttpHeaders, name: string): string | undefined => headers[name] as string | undefined;

/** Serves an operation as a method of the proto. */
export class UnaryMethod {
  readonly path: string;

  private readonly decode: (bytes: Buffer) => unknown;
  private readonly response: protobuf.Type;

  constructor(
    service: protobuf.Service,
    private readonly operation: Operation,
    private readonly dispatcher: Dispatcher,
    private readonly requestTimeoutMs: number,
  ) {
    const { rpc: name = '' } = operation;
    const { resolvedRequestType: request, resolvedResponseType: response } = service.methods[name] ?? {};
    if (!request || !response) throw new Error(`${SERVICE_NAME} has no method ${name}.`);
    this.path = `/${SERVICE_NAME}/${name}`;
    this.decode = requestDecoder(request);
    this.response = response;
  }

  serve(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
    tracing.spans?.openGrpc(stream, headers, this.path, this.operation.name);
    const call: Call = { transport: 'grpc', requestId: requestId({ headers }) };
    try {
      // First, so that nothing is held or inflated for a caller without a key.
      const key = this.dispatcher.authenticate(this.operation, headers.authorization);
      const timeout = header(headers, 'grpc-timeout');
      if (timeout !== undefined) enforceDeadline(stream, timeout);
      this.read(stream, headers, { ...call, key, connection: stream });
    } catch (error) {
      this.refuse(stream, call, error);
    }
  }

  private read(stream: ServerHttp2Stream, headers: IncomingHttpHeaders, call: Call): void {
    const reader = new FrameReader();
    let release: (() => void) | undefined;
    const timer = setTimeout(() => this.refuse(stream, call, TOO_SLOW), this.requestTimeoutMs);
    stream.on('data', (chunk: Buffer) => {
      // What was already on its way when the call was refused is dropped.
      if (stream.headersSent) return;
      try {
        reader.add(chunk);
        const { expected = 0 } = reader;
        if (!release && expected > LARGE_BODY_BYTES)
          stream.once('close', (release = this.dispatcher.admission.hold(expected)));
      } catch (error) {
        this.refuse(stream, call, error);
      }
    });
    // A cancelled call ends too.
    stream.on('end', () => {
      clearTimeout(timer);
      if (awaitsResponse(stream)) this.answer(stream, headers, call, reader);
    });
  }

  private answer(stream: ServerHttp2Stream, headers: IncomingHttpHeaders, call: Call, reader: FrameReader): void {
    try {
      this.dispatcher.admission.admit();
      const input = this.decode(reader.message(header(headers, 'grpc-encoding')));
      const answer = this.dispatcher.answer(this.operation, input, call);
      if (answer instanceof Promise) {
        answer
          .then((late: object) => this.send(stream, late))
          .catch((error: unknown) => this.refuse(stream, call, error));
      } else this.send(stream, answer);
    } catch (error) {
      this.refuse(stream, call, error);
    }
  }

  private send(stream: ServerHttp2Stream, answer: object): void {
    if (!awaitsResponse(stream)) return;
    tracing.spans?.answered(stream, answer);
    const frame = toFrame(this.response.encode(answer).finish());
    stream.respond(RESPONSE_HEADERS, WITH_TRAILERS);
    stream.on('wantTrailers', sendOk);
    stream.end(frame);
  }

  private refuse(stream: ServerHttp2Stream, call: Call, error: unknown): void {
    if (error instanceof CallFailure) {
      sendFailure(stream, error);
      return;
    }
    const problem = this.dispatcher.refuse(error, call, { operation: this.operation.name });
    sendFailure(stream, failureOf(problem, call.requestId));
  }
}
