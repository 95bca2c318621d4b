import type { IncomingMessage, RequestListener, Server, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { LIMITS, type Operation, PERMISSION_OPERATIONS } from '#operations';
import { answerJson } from '#permissions';
import { tracing } from '../../telemetry/tracing/tracing.js';
import { LARGE_BODY_BYTES, NO_BACKLOG, OVERLOADED, PATIENCE_MS } from '../dispatch/admission.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import { REQUEST_ID_HEADER, requestId } from '../dispatch/request-id.js';
import { Lifecycle } from '../lifecycle.js';
import { parseJsonBody } from './json-body.js';
import { ProblemFilter } from './problem.filter.js';

const { check, batchCheck, checkRoleChange } = PERMISSION_OPERATIONS;

/** By path. Any key may ask these. */
export const LANE_OPERATIONS: ReadonlyMap<string, Operation> = new Map(
  [check, batchCheck, checkRoleChange].map((operation) => [operation.path, operation]),
);

const JSON_TYPE = 'application/json; charset=utf-8';

/** Between groups the event loop turns, so replies from Postgres, Redis and NATS are not kept waiting. */
const GROUP = 16;

const MAX_YIELDS = 64;

interface ArrivedCheck {
  readonly operation: Operation;
  readonly bytes: Buffer;
  readonly at: number;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
}

/**
 * Answers ordinary checks straight from `node:http`, since Fastify's pipeline costs a third as much again as the rest
 * of a warm check. Anything unusual, such as a chunked body or a wrong key, goes on to the same routes in Fastify.
 */
@Injectable()
export class CheckLane {
  private readonly arrived: ArrivedCheck[] = [];
  private justAccepted = false;
  private yields = 0;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly problems: ProblemFilter,
    private readonly lifecycle: Lifecycle,
  ) {}

  mount(server: Server): void {
    const [fastify] = server.listeners('request') as RequestListener[];
    server.on('connection', () => (this.justAccepted = true));
    server.removeAllListeners('request').on('request', (request, response) => {
      if (!this.take(request, response)) fastify?.(request, response);
    });
  }

  private take(request: IncomingMessage, response: ServerResponse): boolean {
    const operation = LANE_OPERATIONS.get(request.url ?? '');
    if (operation === undefined || request.method !== 'POST') return false;
    const { authorization, 'content-type': type, 'content-length': declared } = request.headers;
    const length = Number(declared);
    const ordinary = (type === 'application/json' || type === JSON_TYPE) && length > 0 && length <= LIMITS.bodyBytes;
    if (!ordinary || !this.dispatcher.identify(authorization)) return false;
    if (length > LARGE_BODY_BYTES) {
      if (!this.dispatcher.admission.hasRoom(length)) return false;
      response.once('close', this.dispatcher.admission.hold(length));
    }

    const chunks: Buffer[] = [];
    let received = 0;
    request.on('data', (chunk: Buffer) => {
      received += chunk.length;
      if (chunk.length < length) chunks.push(chunk);
      if (received < length) return;
      const bytes = chunks.length > 0 ? Buffer.concat(chunks) : chunk;
      if (this.arrived.push({ operation, bytes, at: performance.now(), request, response }) === 1)
        setImmediate(() => this.answerAll());
    });
    return true;
  }

  /** Reading every request, then deciding all, then writing all keeps each kind of work in the processor's cache. */
  private answerAll(): void {
    if (this.yieldsToNewcomers()) {
      setImmediate(() => this.answerAll());
      return;
    }
    if (this.arrived.length > NO_BACKLOG) this.shed();
    const group = this.arrived.splice(0, GROUP);
    if (this.arrived.length > 0) setImmediate(() => this.answerAll());
    for (const send of group.map((arrived) => this.answer(arrived))) send();
  }

  /**
   * Node accepts one connection in each turn of the event loop. While turns are long, newcomers would wait in the
   * kernel, where they can be neither answered nor refused. So the loop turns empty until they have all come in.
   */
  private yieldsToNewcomers(): boolean {
    this.yields = this.justAccepted && this.yields < MAX_YIELDS ? this.yields + 1 : 0;
    this.justAccepted = false;
    return this.yields > 0;
  }

  private shed(): void {
    const tooOld = performance.now() - PATIENCE_MS;
    const late = this.arrived.splice(0, this.arrived.findLastIndex(({ at }) => at < tooOld) + 1);
    for (const { request, response } of late) this.refuse(response, requestId(request), OVERLOADED);
  }

  private answer({ operation, bytes, request, response }: ArrivedCheck): () => void {
    const id = requestId(request);
    try {
      const answer = this.dispatcher.answer(operation, parseJsonBody(request, bytes), {
        transport: 'http',
        requestId: id,
        connection: request.socket,
      });
      if (!(answer instanceof Promise)) return () => this.accept(response, id, answer);
      answer.then(
        (late: object) => this.accept(response, id, late),
        (error: unknown) => this.refuse(response, id, error),
      );
      return () => undefined;
    } catch (error) {
      return () => this.refuse(response, id, error);
    }
  }

  private accept(response: ServerResponse, id: string, answer: object): void {
    tracing.spans?.answered(response, answer);
    this.send(response, 200, ['content-type', JSON_TYPE, REQUEST_ID_HEADER, id], answerJson(answer));
  }

  private refuse(response: ServerResponse, id: string, error: unknown): void {
    const { status, code, headers, body } = this.problems.render(error, id, 'POST', response.req.url);
    tracing.spans?.refused(response, code);
    this.send(response, status, Object.entries(headers).flat(), body);
  }

  private send(response: ServerResponse, status: number, headers: string[], body: string): void {
    headers.push('content-length', String(Buffer.byteLength(body)));
    if (this.lifecycle.draining) headers.push('connection', 'close');
    response.writeHead(status, headers).end(body);
  }
}
