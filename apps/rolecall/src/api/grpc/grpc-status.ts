import type { OutgoingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import type { ErrorCode } from '#operations';
import type { Problem } from '../dispatch/problem.js';
import { REQUEST_ID_HEADER } from '../dispatch/request-id.js';

/** Those of gRPC's status codes that are sent from here. */
export const STATUS = {
  ok: 0,
  invalidArgument: 3,
  deadlineExceeded: 4,
  notFound: 5,
  permissionDenied: 7,
  resourceExhausted: 8,
  aborted: 10,
  unimplemented: 12,
  internal: 13,
  unavailable: 14,
  unauthenticated: 16,
} as const;

type Status = (typeof STATUS)[keyof typeof STATUS];

const STATUS_OF: Readonly<Record<ErrorCode, Status>> = {
  invalid_request: STATUS.invalidArgument,
  unknown_permission: STATUS.invalidArgument,
  untranslatable: STATUS.invalidArgument,
  unauthenticated: STATUS.unauthenticated,
  forbidden: STATUS.permissionDenied,
  not_found: STATUS.notFound,
  conflict: STATUS.aborted,
  too_large: STATUS.resourceExhausted,
  rate_limited: STATUS.resourceExhausted,
  internal: STATUS.internal,
  unavailable: STATUS.unavailable,
};

export const RESPONSE_HEADERS = {
  ':status': 200,
  'content-type': 'application/grpc+proto',
  'grpc-accept-encoding': 'identity,deflate,gzip',
};

/** Details travel percent-encoded in a header, and many clients take no more than 8 KiB of those. */
const MAX_DETAIL_BYTES = 2000;

/** How a call fails. A fault in gRPC's own framing has the status that gRPC prescribes, and no code of ours. */
export class CallFailure extends Error {
  constructor(
    readonly status: Status,
    message: string,
    readonly metadata: OutgoingHttpHeaders = {},
  ) {
    super(message);
  }
}

export function failureOf({ code, detail }: Problem, requestId: string): CallFailure {
  const metadata = { 'rolecall-code': code, [REQUEST_ID_HEADER]: requestId };
  return new CallFailure(STATUS_OF[code], `${code}: ${detail}`, metadata);
}

/** False once a call is answered or cancelled, when responding would throw. */
export function awaitsResponse(stream: ServerHttp2Stream): boolean {
  return !stream.destroyed && !stream.closed && !stream.headersSent;
}

/** Sends what gRPC calls a trailers-only response. */
export function sendFailure(stream: ServerHttp2Stream, { status, message, metadata }: CallFailure): void {
  if (!awaitsResponse(stream)) return;
  // The trip through UTF-8 also removes lone surrogates, on which encodeURI throws.
  const text = encodeURI(Buffer.from(message).toString('utf8', 0, MAX_DETAIL_BYTES));
  stream.respond(
    { ...RESPONSE_HEADERS, ...metadata, 'grpc-status': status, 'grpc-message': text },
    { endStream: true },
  );
  // Tells a caller that is still sending to stop, once the response has left.
  if (!stream.readableEnded) setImmediate(() => stream.close());
}
