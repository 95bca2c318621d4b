import { Metadata, status, type StatusObject } from '@grpc/grpc-js';
import type { ErrorCode } from '#permissions';
import type { Problem } from '../observability/problem.js';
import { REQUEST_ID_HEADER } from '../rpc/rpc.dispatcher.js';

const STATUS: Readonly<Record<ErrorCode, status>> = {
  invalid_request: status.INVALID_ARGUMENT,
  unknown_permission: status.INVALID_ARGUMENT,
  unauthenticated: status.UNAUTHENTICATED,
  forbidden: status.PERMISSION_DENIED,
  not_found: status.NOT_FOUND,
  conflict: status.ABORTED,
  too_large: status.RESOURCE_EXHAUSTED,
  internal: status.INTERNAL,
  unavailable: status.UNAVAILABLE,
};

/** Details travel percent-encoded in a header, and many clients take no more than 8 KiB of those. */
const MAX_DETAIL_BYTES = 2000;

export function toStatus({ code, detail }: Problem, requestId: string): StatusObject {
  const metadata = new Metadata();
  metadata.set('rolecall-code', code);
  metadata.set(REQUEST_ID_HEADER, requestId);
  // The trip through UTF-8 also removes lone surrogates, on which grpc-js throws.
  const text = Buffer.from(detail).toString('utf8', 0, MAX_DETAIL_BYTES);
  return { code: STATUS[code], details: `${code}: ${text}`, metadata };
}
