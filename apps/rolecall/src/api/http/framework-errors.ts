import type { Socket } from 'node:net';
import { HttpException } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { codeOfStatus, type ErrorCode, LIMITS, RolecallError } from '#operations';
import { toProblem } from '../dispatch/problem.js';
import { BAD_ENCODING } from './request-input.js';

export const PROBLEM_TYPE = 'application/problem+json; charset=utf-8';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;

/** The refusals of Fastify and Node, by their codes, in the contract's terms. */
const REFUSALS = new Map<unknown, readonly [ErrorCode, string]>([
  ['FST_ERR_CTP_BODY_TOO_LARGE', ['too_large', `The body is larger than ${LIMITS.bodyBytes} bytes.`]],
  ['FST_ERR_CTP_INVALID_MEDIA_TYPE', ['invalid_request', 'Send the body with "Content-Type: application/json".']],
  ['FST_ERR_BAD_URL', ['invalid_request', BAD_ENCODING]],
  ['HPE_INVALID_URL', ['invalid_request', BAD_ENCODING]],
  ['HPE_HEADER_OVERFLOW', ['too_large', 'The URL and the headers are too large.']],
  ['ERR_HTTP_REQUEST_TIMEOUT', ['invalid_request', 'The request took too long to arrive.']],
]);

function refusal(error: unknown): RolecallError | undefined {
  const known = error instanceof Error && 'code' in error ? REFUSALS.get(error.code) : undefined;
  return known && new RolecallError(...known);
}

/** Turns a framework's verdict on a bad request into a `RolecallError`; anything else passes unchanged. */
export function translate(error: unknown): unknown {
  if (!(error instanceof HttpException)) return refusal(error) ?? error;
  const status = error.getStatus();
  if (status >= 500) return error;
  return refusal(error.cause) ?? new RolecallError(codeOfStatus(status) ?? 'invalid_request', error.message);
}

/** The methods under which the request's path does have a route. */
export function allowedMethods({ server, url }: FastifyRequest): string[] {
  return METHODS.filter((method) => server.findRoute({ method, url }) as unknown);
}

/** Answers bytes that Node could not read as HTTP. There is no request or response object, only the socket. */
export function answerClientError(error: Error, socket: Socket): void {
  if (socket.writable) {
    const problem = toProblem(refusal(error) ?? new RolecallError('invalid_request', 'The request is not valid HTTP.'));
    const body = JSON.stringify(problem);
    const head = [
      `HTTP/1.1 ${problem.status} ${problem.title}`,
      `Content-Type: ${PROBLEM_TYPE}`,
      `Content-Length: ${Buffer.byteLength(body)}`,
      'Connection: close',
    ];
    socket.write(`${head.join('\r\n')}\r\n\r\n${body}`);
  }
  socket.destroy();
}
