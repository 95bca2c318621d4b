import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import type protobuf from 'protobufjs';
import { type Operation, RolecallError } from '#permissions';
import { tracing } from '../../telemetry/tracing/tracing.js';
import { LARGE_BODY_BYTES } from '../dispatch/admission.js';
import { REQUEST_ID_HEADER, requestIdOf, type RpcDispatcher } from '../dispatch/dispatcher.js';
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

/** Serves an operation as the proto's method of the same name. */
export class UnaryMethod {
  readonly path: string;

  private readonly decode: (bytes: Buffer) => unknown;
  private readonly response: protobuf.Type;

  constructor(
    service: protobuf.Service,
    private readonly operation: Operation,
    private readonly dispatcher: RpcDispatcher,
    private readonly requestTimeoutMs: number,
  ) {
    const name = operation.charAt(0).toUpperCase() + operation.slice(1);
    const { resolvedRequestType: request, resolvedResponseType: response } = service.methods[name] ?? {};
    if (!request || !response) throw new Error(`${SERVICE_NAME} has no method ${name}.`);
    this.path = `/${SERVICE_NAME}/${name}`;
    this.decode = requestDecoder(request);
    this.response = response;
  }

  serve(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
    tracing.spans?.openGrpc(stream, headers, this.path, this.operation);
    try {
      // First, so that nothing is held or inflated for a caller without a key.
      this.dispatcher.authorize(headers.authorization);
      const timeout = header(headers, 'grpc-timeout');
      if (timeout !== undefined) enforceDeadline(stream, timeout);
      this.read(stream, headers);
    } catch (error) {
      this.refuse(stream, headers, error);
    }
  }

  private read(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
    const reader = new FrameReader();
    let release: (() => void) | undefined;
    const cutOff = (error: unknown): void => {
      this.refuse(stream, headers, error);
      // Tells the caller to stop sending, once the refusal has left.
      setImmediate(() => stream.close());
    };
    const timer = setTimeout(cutOff, this.requestTimeoutMs, TOO_SLOW);
    stream.on('data', (chunk: Buffer) => {
      // What was already on its way when the call was refused is dropped.
      if (stream.headersSent) return;
      try {
        reader.add(chunk);
        const { expected = 0 } = reader;
        if (!release && expected > LARGE_BODY_BYTES)
          stream.once('close', (release = this.dispatcher.admission.hold(expected)));
      } catch (error) {
        cutOff(error);
      }
    });
    // A cancelled call ends too.
    stream.on('end', () => {
      clearTimeout(timer);
      if (awaitsResponse(stream)) this.answer(stream, headers, reader);
    });
  }

  private answer(stream: ServerHttp2Stream, headers: IncomingHttpHeaders, reader: FrameReader): void {
    try {
      this.dispatcher.admission.admit();
      const input = this.decode(reader.message(header(headers, 'grpc-encoding')));
      const answer = this.dispatcher.answer(this.operation, input, header(headers, REQUEST_ID_HEADER));
      if (answer instanceof Promise) {
        answer
          .then((late: object) => this.send(stream, late))
          .catch((error: unknown) => this.refuse(stream, headers, error));
      } else this.send(stream, answer);
    } catch (error) {
      this.refuse(stream, headers, error);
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

  private refuse(stream: ServerHttp2Stream, headers: IncomingHttpHeaders, error: unknown): void {
    if (error instanceof CallFailure) {
      sendFailure(stream, error);
      return;
    }
    const requestId = requestIdOf(header(headers, REQUEST_ID_HEADER));
    sendFailure(stream, failureOf(this.dispatcher.refuse(error, this.operation, requestId), requestId));
  }
}
